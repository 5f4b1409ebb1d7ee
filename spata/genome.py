"""An indexed genome, as the stages use it."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DESCRIPTION_FILE = "genome.json"
NAMES_FILE = "names.txt"
STARTS_FILE = "starts.npy"
BASES_FILE = "bases.bin"
BOWTIE2_PREFIX = "index"


@dataclass(frozen=True)
class GenomeIndex:
    """A folder made by `spata.localize.index`. Its parts are read when first used.

    Bowtie2's files are `folder / "index.*"`, and in them sequence `i` is called `str(i)`.
    """

    folder: Path
    checksum: str
    """SHA-256 of the user's file."""
    name: str
    """Of the user's file."""

    @classmethod
    def open(cls, folder: Path) -> "GenomeIndex":
        description = json.loads((folder / DESCRIPTION_FILE).read_bytes())
        return cls(folder, description["sha256"], description["name"])

    @property
    def whole(self) -> bool:
        """False if the folder holds only the sequences, and none of Bowtie2's files."""
        return any(self.folder.glob(f"{BOWTIE2_PREFIX}.1.bt2*"))

    @cached_property
    def names(self) -> list[str]:
        """The user's names for the sequences, in the order of the file, empty sequences included."""
        return (self.folder / NAMES_FILE).read_bytes().decode().split("\n")

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Sequence `i` is `bases[starts[i] : starts[i + 1]]`."""
        starts: NDArray[np.int64] = np.load(self.folder / STARTS_FILE)
        return starts

    @cached_property
    def bases(self) -> NDArray[np.uint8]:
        """All sequences joined, read-only and mapped from disk: A, C, G, T as 0 to 3, anything else as 12."""
        return np.memmap(self.folder / BASES_FILE, np.uint8, mode="r")
