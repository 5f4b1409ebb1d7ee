"""Builds a genome's index, and keeps it in a cache by the checksum of the user's file."""

import fcntl
import json
import os
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from spata import bowtie2
from spata.errors import InputError, ToolError
from spata.genome import (
    BASES_FILE,
    BOWTIE2_PREFIX,
    DESCRIPTION_FILE,
    NAMES_FILE,
    STARTS_FILE,
    GenomeIndex,
)
from spata.inputs import IndexChoice, Source
from spata.monitor import SILENT, Monitor
from spata.reads.alphabet import N
from spata.reads.genome_fasta import GenomeFasta
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.stream import BLOCK_BYTES, Stream, is_pipe, sha256_of, size_of
from spata.resources import require_disk, require_memory

MIN_KNOWN_BASES = 20
"""No read could be placed on a genome whose best sequence has fewer."""
READING_SHARE = 0.05
"""Of the time that indexing takes. The rest is Bowtie2's, which reports no progress."""
LOCK_POLL_SECONDS = 0.2
SMALL_GENOME_BYTES = 3_000_000
"""A file this small is indexed in seconds."""
LETTERS = b"ACGT".ljust(256, b"N")

_COPY = "genome.fa"
_LOG = "bowtie2-build.log"
_BOWTIE2_PARTS = "1", "2", "3", "4", "rev.1", "rev.2"


def default_cache() -> Path:
    """`$SPATA_CACHE_DIR`, or else `spata` in the user's cache folder; indexes go in `genomes` below it."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("SPATA_CACHE_DIR") or user_cache / "spata") / "genomes"


def index_genome(
    genome: Source,
    cache: Path,
    *,
    limits: Limits = DEFAULT_LIMITS,
    threads: int = 1,
    monitor: Monitor = SILENT,
    kind: IndexChoice = "whole",
) -> GenomeIndex:
    """The index in `cache / <sha256 of the file>`, built first if need be. Of racing callers, one builds.

    Unless `kind` is "whole", a genome that has no index there may get only its sequences stored, beside it.
    Each job then indexes what its reads touch. With "auto", a small genome is indexed whole all the same.
    """
    if is_pipe(genome):
        raise InputError(
            f"{genome.name} is a pipe, but a genome is read twice. Give the file, compressed or not."
        )
    checksum = sha256_of(genome, monitor)
    whole = kind == "whole" or (kind == "auto" and size_of(genome) <= SMALL_GENOME_BYTES)
    whole |= (cache / checksum / DESCRIPTION_FILE).exists()
    folder = cache / (checksum if whole else f"{checksum}-sequences")
    if not (folder / DESCRIPTION_FILE).exists():
        cache.mkdir(parents=True, exist_ok=True)
        with _locked(folder.with_suffix(".lock"), monitor):
            if not (folder / DESCRIPTION_FILE).exists():
                partial = folder.with_suffix(".partial")
                for leftover in partial, folder:  # of a builder that was killed, or a cache half cleared
                    shutil.rmtree(leftover, ignore_errors=True)
                partial.mkdir()
                try:
                    built = build_index(
                        genome, partial, limits=limits, threads=threads, monitor=monitor, whole=whole
                    )
                    if built.checksum != checksum:
                        raise InputError(
                            f"{genome.name} changed while it was read. Run again once it is whole."
                        )
                    partial.rename(folder)
                finally:
                    shutil.rmtree(partial, ignore_errors=True)
    return replace(GenomeIndex.open(folder), name=genome.name)


def is_partial(index: GenomeIndex, choice: IndexChoice) -> bool:
    """Whether each chunk of a job gets an index of its own."""
    return choice == "partial" or not index.whole


def build_index(
    genome: Source,
    folder: Path,
    *,
    limits: Limits = DEFAULT_LIMITS,
    threads: int = 1,
    monitor: Monitor = SILENT,
    whole: bool = True,
) -> GenomeIndex:
    """Fills the empty `folder`, which may be renamed afterwards: with Bowtie2's files too if `whole`."""
    bowtie2.version()
    folder.mkdir(parents=True, exist_ok=True)
    with Stream(genome, limits) as stream, (folder / _COPY if whole else Path(os.devnull)).open("wb") as copy:
        known_bases = _write_sequences(stream, folder, copy, monitor)
    if whole:
        # Bounds: every build of Bowtie2 holds a byte for each known base, and writes more than that.
        require_memory(known_bases, f"Indexing {genome.name}")
        require_disk(folder, known_bases, f"Indexing {genome.name}")
        run_bowtie2_build(_COPY, folder, genome.name, ["--threads", str(threads)], monitor)
    (folder / DESCRIPTION_FILE).write_text(json.dumps({"name": genome.name, "sha256": stream.sha256}))
    monitor.progress("index", 1)
    return GenomeIndex.open(folder)


def run_bowtie2_build(copy: str, folder: Path, name: str, options: list[str], monitor: Monitor) -> None:
    """Indexes the file `copy` in `folder`, which is then removed. `name` is the genome's."""
    arguments = [*options, "--quiet", copy, BOWTIE2_PREFIX]
    bowtie2.run(arguments, folder, folder / _LOG, monitor, program="bowtie2-build")
    for part in _BOWTIE2_PARTS:
        if not any(path.stat().st_size for path in folder.glob(f"{BOWTIE2_PREFIX}.{part}.bt2*")):
            raise ToolError(f"bowtie2-build left the index of {name} incomplete. Check the disk's room.")
    for file in copy, _LOG:
        (folder / file).unlink()


def _write_sequences(stream: Stream, folder: Path, copy: BinaryIO, monitor: Monitor) -> int:
    """Writes our own files, and a copy for Bowtie2, which would skip odd letters and cut names short.

    Returns the number of bases other than N.
    """
    fasta = GenomeFasta(stream)
    lengths, known = Counter[int](), Counter[int]()
    reported = 0
    with (folder / BASES_FILE).open("wb") as bases:
        for number, codes in fasta.pieces():
            bases.write(codes)
            count = len(codes) - codes.count(N)
            if count and not known[number]:  # held back until now, as Bowtie2 mishandles records of only N
                copy.write(b">%d\n" % number)
                for start in range(0, lengths[number], BLOCK_BYTES):
                    copy.write(b"N" * min(BLOCK_BYTES, lengths[number] - start) + b"\n")
            lengths[number] += len(codes)
            known[number] += count
            if known[number]:
                copy.write(codes.translate(LETTERS) + b"\n")
            if stream.bytes_read > reported:
                reported = stream.bytes_read
                monitor.progress("index", READING_SHARE * stream.fraction_read)
    names = fasta.names()
    if max(known.values(), default=0) < MIN_KNOWN_BASES:
        raise InputError(
            f"{stream.source.name} has no usable sequence: no record has {MIN_KNOWN_BASES} bases "
            "other than N. Check that the file is whole, or assemble without a genome."
        )
    (folder / NAMES_FILE).write_bytes("\n".join(names).encode())
    np.save(folder / STARTS_FILE, np.cumsum([0, *(lengths[n] for n in range(len(names)))], dtype=np.int64))
    return known.total()


@contextmanager
def _locked(path: Path, monitor: Monitor) -> Iterator[None]:
    """The system frees the lock if its holder dies. Waiting for it can be canceled."""
    with path.open("a") as file:
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                monitor.check()
                time.sleep(LOCK_POLL_SECONDS)
        yield
