"""What the stages do with long reads.

The scan spills them as they are. Binning sends each to its bin and learns their habits. All the aligning is
left to the batches. No step holds more than a chunk of them, or one bin's share.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.long.habits import learn_habits
from spata.assemble.long.model import Habits, LongReads, Usage
from spata.assemble.long.traces import Trace
from spata.assemble.route import Bin, build_graphs
from spata.inputs import Options, Source
from spata.localize._bin_words import BinWords
from spata.localize.long_routes import destinations, find_hits, join_bins
from spata.monitor import Monitor
from spata.pipeline.plan import BinStore
from spata.profile.model import Profile
from spata.reads import packed
from spata.reads.chunk import Chunk
from spata.reads.limits import Limits
from spata.reads.long_files import LongReader
from spata.report.record import RunRecord

SPILL_FILE, FOLDER, HOMES_FILE = "long.spill", "long", "homes.npy"
LONGEST_USED = 65_000
"""A longer read is no transcript, and does not fit in a packed record."""
MOST_BASES = 20_000_000
"""Of one bin. Past this every file gives up the same share of its reads there."""
FRAGMENT_BASES = 200
SURVEY_BINS, SURVEY_READS, SURVEY_FRAGMENTS = 48, 40, 2000
"""The bins that habits are learned from, and the long reads and short fragments of each."""
SURVEY_BASES = 15_000
"""Of long reads: they make a bin worth surveying."""
FEW_USED = 0.2
"""A smaller share is worth a warning."""


def scan_long_reads(
    sources: Sequence[Source], folder: Path, limits: Limits, monitor: Monitor
) -> dict[str, Any]:
    """Spill them to `folder`. Returns the start of the summary's `long_reads`."""
    reader, bases, too_long = LongReader(sources, limits, monitor, folder), 0, 0
    with (folder / SPILL_FILE).open("wb") as spill:
        for batch in reader.batches():
            bases += int(batch.lengths.sum())
            fits = batch.lengths <= LONGEST_USED
            too_long += int((~fits).sum())
            records = _packed(batch.bases, batch.starts[fits], batch.stops[fits], fits[fits])
            spill.write(len(records).to_bytes(8))
            spill.write(records.data)
    files = [asdict(file) for file in reader.files]
    return {
        "files": files,
        "reads": sum(file.records for file in reader.files),
        "bases": bases,
        "too_long": too_long,
    }


def _packed(
    bases: NDArray[np.uint8], starts: NDArray[np.int64], stops: NDArray[np.int64], marks: NDArray[np.bool_]
) -> packed.Records:
    """As single reads."""
    parts = [bases[start:stop] for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]
    offsets = np.append(0, np.repeat((stops - starts).cumsum(), 2))
    chunk = Chunk(np.concatenate([bases[:0], *parts]), offsets, np.zeros(len(parts), np.uint16))
    return packed.pack(chunk, np.repeat(marks, 2).astype(np.uint8))


def _spilled(scan: Path, monitor: Monitor) -> Iterator[Chunk]:
    with (scan / SPILL_FILE).open("rb") as spill:
        while size := spill.read(8):
            monitor.check()
            yield packed.unpack(np.frombuffer(spill.read(int.from_bytes(size)), np.uint8))


def route_long_reads(
    scan: Path, work: Path, store: BinStore, options: Options, profile: Profile, monitor: Monitor
) -> dict[str, Any]:
    """From the folder `scan` to the bins of `work`. Returns more of the summary's `long_reads`."""
    words = BinWords()
    for number in range(len(store.fragments)):
        monitor.check()
        for chunk in store.open(number).chunks():
            words.add(number, chunk.bases, chunk.offsets, chunk.builds)
    found = ((find_hits(words, chunk), np.diff(chunk.offsets[::2])) for chunk in _spilled(scan, monitor))
    homes, bases = join_bins(found, store.fragments)
    spare = 0

    def parts() -> Iterator[tuple[packed.Records, NDArray[np.int32]]]:
        nonlocal spare
        done = 0
        for chunk in _spilled(scan, monitor):
            reads, bins, is_best = destinations(find_hits(words, chunk), homes)
            lots = (done + reads) * 40503 % 65536 / 65536  # steps of the golden ratio spread evenly
            kept = lots * bases[bins] < MOST_BASES
            done, spare, reads = done + len(chunk), spare + int((is_best & ~kept).sum()), reads[kept]
            records = _packed(
                chunk.bases, chunk.offsets[2 * reads], chunk.offsets[2 * reads + 1], is_best[kept]
            )
            yield records, bins[kept].astype(np.int32)

    (work / FOLDER).mkdir()
    packed.write_bins(work / FOLDER, parts(), len(homes))
    usage, bases = Usage(), bases * (homes == np.arange(len(homes)))
    np.save(work / FOLDER / HOMES_FILE, [homes, bases])
    genes = _surveyed(store, LongStore(work, Habits(), usage), bases, options, profile, monitor)
    habits = learn_habits(genes, usage)
    return {"spare": spare, "habits": asdict(habits)}


def record_usage(run: RunRecord, usages: Sequence[Usage]) -> None:
    """Completes the summary's `long_reads`, from what every batch used."""
    assert run.long_reads
    used, bases, edits = (sum(getattr(own, name) for own in usages) for name in ("reads", "bases", "edits"))
    known = run.long_reads = run.long_reads | {
        "used": used,
        "error_rate": round(edits / bases, 4) if bases else None,
    }
    names = ", ".join(file["name"] for file in known["files"] if file["records"])
    run.warnings += [f"{file['name']} holds no reads." for file in known["files"] if not file["records"]]
    if used + known["spare"] < FEW_USED * known["reads"]:
        run.warnings.append(
            f"Only {used:,} of the {known['reads']:,} long reads in {names} match the short reads. "
            "Check that they are RNA of the same species."
        )


class LongStore:
    """The long reads of a work folder. What is used of them is counted in `usage`."""

    def __init__(self, work: Path, habits: Habits, usage: Usage) -> None:
        self._homes, self._bases = np.load(work / FOLDER / HOMES_FILE)
        self._guests = np.flatnonzero(self._homes != np.arange(len(self._homes)))
        self._guests = self._guests[np.argsort(self._homes[self._guests], kind="stable")]
        self._hosts = self._homes[self._guests]
        self._file = packed.BinFile(work / FOLDER, len(self._homes))
        self._habits, self._usage = habits, usage

    def members(self, number: int) -> list[int]:
        """The bins that are assembled as this one: none, if it is joined to another."""
        low, high = np.searchsorted(self._hosts, [number, number + 1])
        return [number, *self._guests[low:high].tolist()] if self._homes[number] == number else []

    def weights(self, fragments: NDArray[np.int64]) -> NDArray[np.int64]:
        """Each bin's fragments, with its guests', and as many as would hold its long reads."""
        weights: NDArray[np.int64] = fragments + self._bases // FRAGMENT_BASES
        np.add.at(weights, self._hosts, fragments[self._guests])
        return weights

    def open(self, store: BinStore, number: int) -> Bin:
        first, *others = bins = list(map(store.open, self.members(number)))
        if others:
            first = replace(
                first,
                chunks=lambda: chain.from_iterable(own.chunks() for own in bins),
                windows=_merged(np.concatenate([own.windows for own in bins])),
            )
        return replace(first, long=self.reads(number))

    def reads(self, number: int, most: int | None = None) -> LongReads | None:
        sequences, at_home = [], []
        for chunk in self._file.chunks(number):
            pool = chunk.bases.tobytes()
            sequences += [pool[start:stop] for start, stop in pairwise(chunk.offsets[::2].tolist())]
            at_home += chunk.builds[::2].astype(bool).tolist()
        some = slice(None, None, max(1, len(sequences) // most) if most else 1)
        return LongReads(sequences[some], at_home[some], self._habits, self._usage) if sequences else None


def _merged(windows: NDArray[np.int64]) -> NDArray[np.int64]:
    merged: list[list[int]] = []
    for start, end in sorted(windows.tolist()):
        if merged and start < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return np.array(merged, np.int64).reshape(-1, 2)


def _surveyed(
    store: BinStore,
    long: LongStore,
    bases: NDArray[np.int64],
    options: Options,
    profile: Profile,
    monitor: Monitor,
) -> Iterator[tuple[PieceGraph, Sequence[Trace]]]:
    """The main gene of bins of every size, among those with enough long reads."""
    ranked = np.argsort(-bases, kind="stable")[: max(SURVEY_BINS, int((bases >= SURVEY_BASES).sum()))]
    for number in ranked[:: max(1, len(ranked) // SURVEY_BINS)].tolist():
        monitor.check()
        if reads := long.reads(number, SURVEY_READS):
            sample = store.open(number, -(-SURVEY_FRAGMENTS // len(profile.senses)))
            built = build_graphs(replace(sample, long=reads), options, profile)
            if built.graphs:
                yield max(zip(built.graphs, built.traces, strict=True), key=lambda own: len(own[1]))
