"""Tells whether the stages that an earlier run left are those of this job."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import spata
from spata import bowtie2
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.reads.stream import is_pipe, sha256_of, size_of
from spata.version import VERSION

CHECKSUMS_FILE = "checksums.json"
NAME_LETTERS = 16


@dataclass(frozen=True)
class Job:
    """Everything that the stages before the last depend on."""

    libraries: Sequence[Library]
    genome: Source | None
    annotation: Source | None
    options: Options
    long_reads: Sequence[Source] = ()

    @property
    def lanes(self) -> list[tuple[Source, ...]]:
        return [
            lane
            for library in self.libraries
            for lane in zip(*filter(None, (library.reads_1, library.reads_2)), strict=True)
        ]

    @property
    def files(self) -> list[Source]:
        """Those that the scan reads, in its order."""
        return [*chain.from_iterable(self.lanes), *self.long_reads, *filter(None, [self.annotation])]

    @property
    def name(self) -> str:
        """A digest of all that is known without reading the files. Their paths and dates do not count."""
        versions = VERSION, _code_digest(), self.genome and bowtie2.version()
        text = json.dumps([self, versions], default=_plain)
        return hashlib.sha256(text.encode()).hexdigest()[:NAME_LETTERS]

    def sign(self, stages: Path, index: GenomeIndex | None, record: dict[str, Any]) -> None:
        """Notes the checksums that the scan took, from its `record`."""
        reads = [file for library in record["libraries"] for file in library["files"]]
        reads += record.get("long_reads", {}).get("files", [])
        files = filter(None, [*reads, record["annotation"]])
        (stages / CHECKSUMS_FILE).write_bytes(self._signature(index, (file["sha256"] for file in files)))

    def can_use(self, stages: Path) -> bool:
        """Whether they are worth keeping. What came through a pipe cannot be compared later."""
        return (stages / CHECKSUMS_FILE).exists() and not any(map(is_pipe, self.files))

    def made(self, stages: Path, index: GenomeIndex | None) -> bool:
        """Reads every file again, since neither size nor date vouches for the content."""
        return (stages / CHECKSUMS_FILE).read_bytes() == self._signature(index, map(sha256_of, self.files))

    def _signature(self, index: GenomeIndex | None, checksums: Iterable[str]) -> bytes:
        """A whole index may have come since, and its anchors must not mix with those of a partial one."""
        genome = index and (index.checksum, index.whole and self.options.genome_index != "partial")
        return json.dumps([genome, *checksums]).encode()


def _plain(value: object) -> object:
    if isinstance(value, Source):
        return value.name, size_of(value)
    return list(value) if isinstance(value, Sequence) else getattr(value, "__dict__", str(value))


def _code_digest() -> str:
    """Two installs from git share a version's number, but not the formats of their stages."""
    digest = hashlib.sha256()
    for folder, below, names in os.walk(Path(spata.__file__).parent):
        below[:] = sorted(set(below) - {"__pycache__"})
        for name in sorted(names):
            if not name.endswith(".so"):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
