"""The first stage of localization: one pass over the read files, and the folder that it leaves."""

import json
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from spata import bowtie2
from spata.annotation import Annotation, read_annotation
from spata.errors import InputError
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.anchors import write_chunks
from spata.localize.stretches import find_stretches
from spata.monitor import SILENT, Monitor
from spata.pipeline.long_reads import scan_long_reads
from spata.pipeline.plan import ANNOTATION_FILE
from spata.profile.survey import LibraryFacts
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.long_files import check_long_reads
from spata.reads.reader import Reader

SCAN_FILE = "scan.json"


@dataclass(frozen=True)
class Scan:
    options: Options
    libraries: list[LibraryFacts]
    chunks: int
    """Of reads to align, numbered from 0. There are none without a genome."""
    warnings: list[str]
    record: dict[str, Any]
    """The fields of a `RunRecord` that are known so far."""

    def save(self, folder: Path) -> None:
        (folder / SCAN_FILE).write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, folder: Path) -> "Scan":
        saved = json.loads((folder / SCAN_FILE).read_bytes())
        saved["options"] = Options(**saved["options"])
        saved["libraries"] = [LibraryFacts(**library) for library in saved["libraries"]]
        return cls(**saved)


def scan_reads(
    libraries: Sequence[Library],
    index: GenomeIndex | None,
    options: Options,
    folder: Path,
    *,
    annotation: Source | None = None,
    limits: Limits = DEFAULT_LIMITS,
    threads: int = 1,
    monitor: Monitor = SILENT,
    long_reads: Sequence[Source] = (),
) -> Scan:
    """Read, trim and scan the reads into the empty `folder`, which may be renamed afterwards.

    It gets the packed reads, the stretches' tables, the annotation and the chunks of reads to align, so no
    later stage needs the input files. Nothing large stays in memory.
    """
    started = time.monotonic()
    check_long_reads(libraries, long_reads, limits)
    versions = {"bowtie2": bowtie2.version()} if index else {}
    genes = _annotation(annotation, index, folder)
    reader = Reader(libraries, limits, monitor, threads, scratch=folder)
    every_read = options.align_every_read and index is not None
    with closing(reader.chunks()) as reads:
        stretches, sequence = find_stretches(reads, folder, every_read=every_read, threads=threads)
    read = time.monotonic()

    monitor.progress("localize", 0)
    stretches.save()
    chunks = write_chunks(stretches, sequence, folder, every_read=every_read, monitor=monitor) if index else 0
    record = {
        "samples": list(dict.fromkeys(library.sample for library in libraries)),
        "conditions": {library.sample: library.condition for library in libraries if library.condition},
        "findings": reader.findings,
        "libraries": [asdict(own) for own in reader.statistics],
        "genome": index and _describe(index),
        "annotation": annotation and genes and {"name": annotation.name, "sha256": genes.sha256},
        "versions": versions,
        "seconds": {"read": read - started, "localize": time.monotonic() - read},
        "fates": {"too_short": sum(own.fragments_too_short for own in reader.statistics)},
    }
    if long_reads:
        record["long_reads"] = scan_long_reads(long_reads, folder, limits, monitor)
    scan = Scan(options, _facts(libraries, reader, options), chunks, reader.warnings, record)
    scan.save(folder)
    return scan


def _annotation(source: Source | None, index: GenomeIndex | None, folder: Path) -> Annotation | None:
    if source is None:
        return None
    if index is None:
        raise InputError(
            f"{source.name} annotates a genome, but none was given. Give the genome, or leave it out."
        )
    annotation = read_annotation(source, index)
    annotation.save(folder / ANNOTATION_FILE)
    return annotation


def _facts(libraries: Sequence[Library], reader: Reader, options: Options) -> list[LibraryFacts]:
    return [
        LibraryFacts(
            library.reads_1[0].name,
            options.strandedness if library.strandedness == "auto" else library.strandedness,
            own.paired,
            own.fragments - own.fragments_too_short,
            own.bases_kept,
        )
        for library, own in zip(libraries, reader.statistics, strict=True)
    ]


def _describe(index: GenomeIndex) -> dict[str, Any]:
    sizes = {"sequences": len(index.starts) - 1, "bases": int(index.starts[-1])}
    return {"name": index.name, "sha256": index.checksum, **sizes}
