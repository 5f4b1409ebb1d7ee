"""What a user gives an assembly: files, libraries and options."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal, get_args

from spata.errors import InputError
from spata.genetic_code import NUMBERS

Strandedness = Literal["auto", "unstranded", "forward", "reverse"]
Method = Literal["phased", "exhaustive", "isotree"]
IndexChoice = Literal["auto", "whole", "partial"]


@dataclass(frozen=True)
class Source:
    """A file, and the name that its owner knows it by, for messages."""

    path: Path
    name: str
    opener: Callable[[], BinaryIO] | None = field(default=None, compare=False, repr=False)
    """Opens the file each time in place of `path`, for a caller that must check what was opened."""

    @classmethod
    def at(cls, path: str | Path) -> "Source":
        return cls(Path(path), Path(path).name)


@dataclass(frozen=True)
class Library:
    """The reads of one preparation. Each tuple has one file a lane.

    Without `reads_2` the reads are single, interleaved pairs, or a BAM file of either kind.
    A `strandedness` of "auto" defers to `Options.strandedness`.
    """

    reads_1: tuple[Source, ...]
    reads_2: tuple[Source, ...] = ()
    sample: str = "sample"
    strandedness: Strandedness = "auto"
    condition: str = ""
    """The group of replicates that its sample belongs to, if any."""


@dataclass(frozen=True)
class Options:
    """The settings that can change a result. One set of defaults serves every library."""

    strandedness: Strandedness = "auto"
    method: Method = "phased"
    k: int = 20
    """The shortest overlap that joins two reads."""
    e1: float = 0.025
    """The share of an overlap that may differ, beyond what the libraries' own errors and alleles explain."""
    e2: int = 2
    """The longest run of differing bases in an overlap."""
    d: int = 300
    """A longer stretch of genome without anchors separates bins."""
    align_every_read: bool = False
    """Run Bowtie2 on every read, as the papers do, and not only on new sequence."""
    min_confidence: float = 0.2
    """A sequence with less confidence goes to fragments.fa."""
    genetic_code: Literal["auto"] | int = "auto"
    """NCBI's number, unless it is to be learned from the reads."""
    genome_index: IndexChoice = "auto"
    """Whether Bowtie2 indexes all of the genome, or only what the reads touch. "auto" uses a cached one."""

    def __post_init__(self) -> None:
        for name, kind in ("strandedness", Strandedness), ("method", Method), ("genome_index", IndexChoice):
            if getattr(self, name) not in (choices := get_args(kind)):
                raise InputError(f"{name} is {getattr(self, name)!r}. Choose one of {', '.join(choices)}.")
        if self.genetic_code not in ("auto", *NUMBERS):
            raise InputError(
                f"genetic_code is {self.genetic_code!r}. Give auto, or one of NCBI's numbers: "
                f"{', '.join(map(str, NUMBERS))}."
            )
        for name, (low, high) in OPTION_RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} is {getattr(self, name)}. Give a value from {low} to {high}.")


OPTION_RANGES: dict[str, tuple[float, float]] = {
    "k": (15, 31),  # a k-mer fits in 64 bits
    "e1": (0, 0.1),
    "e2": (0, 5),
    "d": (1, 1_000_000),
    "min_confidence": (0, 1),
}
