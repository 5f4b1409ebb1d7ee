"""The first stage of localization: one pass over the read files, and the folder that it leaves.

A large job's scan has several rounds, whose steps may also be called apart to share them among machines:

scan_reads -> for each later round: match_slice, once for each slice and in any order -> settle_round
"""

import json
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from spata import bowtie2
from spata.annotation import Annotation, read_annotation
from spata.errors import InputError
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize._stretches import Scanner
from spata.localize.index import is_partial
from spata.localize.queries import write_chunks
from spata.localize.rounds import (
    STATE_FOLDER,
    load_state,
    match_chunks,
    plan_rounds,
    round_folder,
    save_state,
    scan_first_round,
    settle_chunks,
    state_folder,
)
from spata.localize.spill import Spill
from spata.localize.stretches import Stretches
from spata.monitor import SILENT, Monitor
from spata.pipeline.long_reads import scan_long_reads
from spata.pipeline.plan import ANNOTATION_FILE
from spata.pipeline.scratch import remove
from spata.pipeline.threads import in_threads
from spata.profile.survey import LibraryFacts
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.long_files import check_long_reads
from spata.reads.reader import Reader

SCAN_FILE = "scan.json"
MATCHED = 0.4
"""The progress of localization when a scan of several rounds is complete."""


@dataclass(frozen=True)
class Scan:
    options: Options
    libraries: list[LibraryFacts]
    chunks: int
    """Of reads to align, numbered from 0. There are none without a genome, nor while there are `slices`."""
    warnings: list[str]
    record: dict[str, Any]
    """The fields of a `RunRecord` that are known so far."""
    round: int = 0
    """The last that is settled."""
    slices: dict[int, float] = field(default_factory=dict)
    """The next round's, by number, with their shares of all slices' reads. A complete scan has none."""

    def save(self, folder: Path) -> None:
        (folder / SCAN_FILE).write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, folder: Path, round: int | None = None) -> "Scan":
        """As it stood after that `round`, or after the last that the folder holds."""
        if round is None:
            round = next(number for number in count() if not round_folder(folder, number + 1).exists())
        saved = json.loads((round_folder(folder, round) / SCAN_FILE).read_bytes())
        saved["options"] = Options(**saved["options"])
        saved["libraries"] = [LibraryFacts(**library) for library in saved["libraries"]]
        saved["slices"] = {int(number): share for number, share in saved["slices"].items()}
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
    first_round_only: bool = False,
) -> Scan:
    """Read, trim and scan the reads into the empty `folder`, which may be renamed afterwards.

    It gets the packed reads, the stretches' tables, the annotation and the chunks of reads to align, so no
    later stage needs the input files. Nothing large stays in memory.

    With `first_round_only`, a large job's other rounds are left to `match_slice` and `settle_round`.
    """
    started = time.monotonic()
    check_long_reads(libraries, long_reads, limits)
    versions = {"bowtie2": bowtie2.version()} if index else {}
    genes = _annotation(annotation, index, folder)
    reader = Reader(libraries, limits, monitor, threads, scratch=folder)
    with closing(reader.chunks()) as reads:
        scanner = scan_first_round(reads, folder, every_read=_aligns_all(index, options), threads=threads)
    record = {
        "samples": list(dict.fromkeys(library.sample for library in libraries)),
        "conditions": {library.sample: library.condition for library in libraries if library.condition},
        "findings": reader.findings,
        "libraries": [asdict(own) for own in reader.statistics],
        "genome": index and _describe(index),
        "annotation": annotation and genes and {"name": annotation.name, "sha256": genes.sha256},
        "versions": versions,
        "seconds": {"read": time.monotonic() - started, "localize": 0},
        "fates": {"too_short": sum(own.fragments_too_short for own in reader.statistics)},
    }
    if long_reads:
        record["long_reads"] = scan_long_reads(long_reads, folder, limits, monitor)
    monitor.progress("localize", 0)
    scanned = Scan(options, _facts(libraries, reader, options), 0, reader.warnings, record)
    scanned = _end_round(scanned, scanner, folder, index, folder, time.monotonic(), monitor)
    del scanner
    return scanned if first_round_only else _later_rounds(scanned, folder, index, threads, monitor)


def match_slice(scan: Path, number: int, target: Path, *, monitor: Monitor = SILENT) -> None:
    """Match one of the `slices` of the folder `scan` into the file `target`."""
    spill = Spill(scan)
    round, chunks = next((n, own[number]) for n, own in enumerate(plan_rounds(spill)) if number in own)
    match_chunks(spill, chunks, state_folder(scan, round - 1), target, monitor)


def settle_round(
    scan: Path,
    round: int,
    matched: Sequence[Path],
    index: GenomeIndex | None,
    target: Path,
    *,
    monitor: Monitor = SILENT,
) -> Scan:
    """Fill the empty folder `target`, given the files of that round's slices in order. `scan` is only read.

    `target` must then become `round_folder(scan, round)`. Those files are no longer needed, nor is
    `state_folder(scan, round - 1)`.
    """
    started = time.monotonic()
    before, spill = Scan.load(scan, round - 1), Spill(scan)
    scanner = load_state(state_folder(scan, round - 1), every_read=_aligns_all(index, before.options))
    settle_chunks(
        scanner, spill, zip(plan_rounds(spill)[round].values(), matched, strict=True), target, monitor
    )
    return _end_round(replace(before, round=round), scanner, scan, index, target, started, monitor)


def _later_rounds(
    scanned: Scan, scan: Path, index: GenomeIndex | None, threads: int, monitor: Monitor
) -> Scan:
    high = 0.0
    while scanned.slices:
        matched = {number: scan / f"matches-{number}" for number in scanned.slices}
        tasks = [partial(match_slice, scan, *pair) for pair in matched.items()]
        low, high = high, high + MATCHED * sum(scanned.slices.values())
        in_threads(tasks, threads, monitor, (low, high))
        (target := round_folder(scan, scanned.round + 1)).mkdir()
        scanned = settle_round(
            scan, scanned.round + 1, list(matched.values()), index, target, monitor=monitor
        )
        for spent in state_folder(scan, scanned.round - 1), *matched.values():
            remove(spent)
    return scanned


def _end_round(
    scanned: Scan,
    scanner: Scanner,
    scan: Path,
    index: GenomeIndex | None,
    target: Path,
    started: float,
    monitor: Monitor,
) -> Scan:
    """Leaves in `target` what the next round needs, or after the last what the next stages do."""
    rounds, chunks, slices = plan_rounds(Spill(scan)), 0, {}
    if scanned.round + 1 < len(rounds):
        save_state(scanner, target / STATE_FOLDER)
        in_all = sum(len(own) for later in rounds[1:] for own in later.values())
        slices = {number: len(own) / in_all for number, own in rounds[scanned.round + 1].items()}
    else:
        stretches = Stretches.of(scanner, scan)
        stretches.save(target)
        if index:
            streamed = int(index.starts[-1]) if is_partial(index, scanned.options.genome_index) else 0
            every_read = scanned.options.align_every_read
            chunks = write_chunks(
                stretches, scanner, target, every_read=every_read, streamed=streamed, monitor=monitor
            )
    scanned.record["seconds"]["localize"] += time.monotonic() - started
    scanned = replace(scanned, chunks=chunks, slices=slices)
    scanned.save(target)
    return scanned


def _aligns_all(index: GenomeIndex | None, options: Options) -> bool:
    return options.align_every_read and index is not None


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
