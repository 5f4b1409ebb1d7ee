"""Measures each cycle of a mate against the other reads that hold the same RNA at another cycle.

A UMI or a barcode differs from them at three bases in four. Mispriming and errors stay far below that.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.reads._trim import TAG_START
from spata.reads._words import SEED, overlaps
from spata.reads.artifacts import MateArtifacts
from spata.reads.chunk import DOUBTFUL, UNKNOWN
from spata.reads.sample import ABSENT, Sample, compare, letter_counts

OVERLAPS, FEWEST_OVERLAPS = 1000, 20
READS_PER_OVERLAP = 8
"""So that a small library costs little."""
TAGGED = 0.03
"""The share of reads with one start, for that to be tried as a tag."""
FOREIGN = 0.25
"""A stretch of cycles is foreign if more of its bases differ, as they do when a third of the reads are."""
BAD = 0.1
"""A cycle is bad if this much more of its confident bases differ than in the usual cycle."""
DEAD = 0.5
"""The share of N."""
REPEAT = 0.1
"""Reads that differ by more, apart from their foreign ends, are of two copies of a repeat."""
SURE = 4
"""Standard deviations by which a share must pass its limit."""
SURE_ADAPTER = 8
"""Bases of adapter that are no chance match."""
FEWEST_COMPARED = 100
"""Bases of a cycle, for its error rate to be given."""
FIXED = 0.8
"""The share of reads with one base at a cycle, for that base to be named."""
ROWS = 2000
"""Reads that are enough for the composition of a cycle."""


@dataclass(frozen=True)
class _Overlaps:
    """Pairs of reads that share a seed. The `later` starts inside the `earlier`, which judges its start."""

    sample: Sample
    later: NDArray[np.int64]
    seeds: NDArray[np.int64]
    """In the later read."""
    earlier: NDArray[np.int64]
    shifts: NDArray[np.int64]

    def select(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "_Overlaps":
        columns = self.later, self.seeds, self.earlier, self.shifts
        return _Overlaps(self.sample, *(column[chosen] for column in columns))

    def aligned(self, origins: NDArray[np.int64]) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """The later and the earlier reads, from a cycle of the later on."""
        width = self.sample.bases.shape[1]
        later = self.sample.windows(self.later, origins, width)
        return later, self.sample.windows(self.earlier, origins + self.shifts, width)


def measure_cycles(sample: Sample) -> MateArtifacts:
    most = min(OVERLAPS, max(FEWEST_COMPARED, len(sample.lengths) // READS_PER_OVERLAP))
    later, seeds, earlier, cycles = overlaps(sample.bases, sample.spans, most).T
    pairs, tag = _without_tagged(_Overlaps(sample, later, seeds, earlier, cycles - seeds))
    ends = _foreign_ends(pairs)
    if any(ends):  # which repeats alone can bring about in a thin sample
        ends = _foreign_ends(_without_repeats(pairs, *ends))
    head, tail, before_adapter = ends
    errors, bad = _errors(_without_repeats(pairs, *ends), *ends)
    reads = np.flatnonzero(sample.lengths >= max(1, head, tail))
    reads = reads[:: len(reads) // ROWS + 1]
    bases, lengths = sample.bases[reads], sample.lengths[reads, None]
    present = np.arange(bases.shape[1]) < lengths
    dead = ((bases >= UNKNOWN) & present).sum(axis=0) > DEAD * np.maximum(present.sum(axis=0), len(reads) / 2)
    return MateArtifacts(
        _pattern(bases[:, :head]),
        _pattern(np.take_along_axis(bases, lengths + np.arange(-tail, 0), axis=1)),
        before_adapter,
        _numbers(dead),
        _numbers(bad),
        errors,
        tag,
    )


def _without_tagged(pairs: _Overlaps) -> tuple[_Overlaps, str]:
    """The other reads' overlaps and the tag, if reads with the commonest start have more foreign bases."""
    sample = pairs.sample
    if sample.bases.shape[1] < SEED:
        return pairs, ""
    starts = (sample.bases[:, :TAG_START] & 3) @ 4 ** np.arange(TAG_START)
    values, counts = np.unique(starts, return_counts=True)
    tagged = starts == values[counts.argmax()]
    if not TAGGED <= tagged.mean() <= FIXED:
        return pairs, ""
    length = _foreign_head(pairs.select(tagged[pairs.later]))
    others = pairs.select(~tagged[pairs.later] & ~tagged[pairs.earlier])
    if length < TAG_START or len(others.later) < FEWEST_OVERLAPS or length <= _foreign_head(others):
        return pairs, ""
    return others, _pattern(sample.bases[tagged, :length])


def _foreign_ends(pairs: _Overlaps) -> tuple[int, int, int]:
    """Their lengths at the start of reads, at their end, and before an adapter."""
    sample = pairs.sample
    ends = pairs.select(np.unique(pairs.earlier, return_index=True)[1])
    adapter = sample.adapter_bases[ends.earlier]
    # Where most reads have an adapter, many of the rest have one that errors hid.
    tail = (
        _foreign_tail(ends.select(adapter == 0), sample.lengths)
        if 2 * np.count_nonzero(adapter) < len(adapter)
        else 0
    )
    return _foreign_head(pairs), tail, _foreign_tail(ends.select(adapter >= SURE_ADAPTER), sample.spans[:, 1])


def _foreign_head(pairs: _Overlaps) -> int:
    pairs = pairs.select(np.unique(pairs.later, return_index=True)[1])
    return _foreign_length(*pairs.aligned(np.zeros_like(pairs.seeds)), pairs.seeds + SEED)


def _foreign_tail(pairs: _Overlaps, stops: NDArray[np.int64]) -> int:
    """Counted back from each read's stop."""
    stops = stops[pairs.earlier] - pairs.shifts
    later, earlier = pairs.aligned(stops - pairs.sample.bases.shape[1])
    return _foreign_length(later[:, ::-1], earlier[:, ::-1], stops - pairs.seeds)


def _foreign_length(one: NDArray[np.uint8], other: NDArray[np.uint8], reach: NDArray[np.int64]) -> int:
    """The leading columns in which the rows disagree. Each row counts only as far as it surely overlaps."""
    if len(one) < FEWEST_OVERLAPS:
        return 0
    within = np.arange(one.shape[1]) < reach[:, None]
    compared, differing = (np.cumsum((each & within).sum(axis=0)) for each in compare(one, other))
    last = int(np.argmax(differing - FOREIGN * compared))
    return last + 1 if _exceeds(differing, compared, FOREIGN)[last] else 0


def _exceeds(differing: NDArray[np.int64], compared: NDArray[np.int64], share: float) -> NDArray[np.bool_]:
    limit: NDArray[np.float64] = share * compared + SURE * np.sqrt(compared * share * (1 - share))
    return differing > limit


def _inner(
    pairs: _Overlaps, origins: NDArray[np.int64], head: int, tail: int, before_adapter: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """As `aligned`, without foreign bases."""
    sample = pairs.sample
    later, earlier = pairs.aligned(origins)
    stops = np.minimum(
        sample.spans[:, 1] - before_adapter * (sample.adapter_bases > 0), sample.lengths - tail
    )
    stop = np.minimum(stops[pairs.later], stops[pairs.earlier] - pairs.shifts) - origins
    columns = np.arange(later.shape[1])
    later[(columns < head - origins[:, None]) | (columns >= stop[:, None])] = ABSENT
    return later, earlier


def _without_repeats(pairs: _Overlaps, *ends: int) -> _Overlaps:
    compared, differing = compare(*_inner(pairs, np.zeros_like(pairs.seeds), *ends))
    return pairs.select(differing.sum(axis=1) <= REPEAT * compared.sum(axis=1))


def _errors(pairs: _Overlaps, *ends: int) -> tuple[tuple[float | None, ...], NDArray[np.bool_]]:
    """Each cycle's error rate, and whether it is bad."""
    later, earlier = _inner(pairs, np.zeros_like(pairs.seeds), *ends)
    later_shifted, earlier_shifted = _inner(pairs, -pairs.shifts, *ends)
    own, other = np.vstack([later, earlier_shifted]), np.vstack([earlier, later_shifted])
    compared, differing = compare(own, other)
    trusted = other < DOUBTFUL
    confident = trusted & (own < DOUBTFUL)
    all_compared, all_differing, sure_compared, sure_differing = (
        (counted & chosen).sum(axis=0) for chosen in (trusted, confident) for counted in (compared, differing)
    )
    usual = float(np.median(sure_differing / np.maximum(sure_compared, 1)))
    # Half of the usual difference between confident bases is the other read's.
    errors = tuple(
        round(max(0, wrong / count - usual / 2), 3) if count >= FEWEST_COMPARED else None
        for wrong, count in zip(all_differing.tolist(), all_compared.tolist(), strict=True)
    )
    return errors, _exceeds(sure_differing, sure_compared, min(1, usual + BAD))


def _pattern(columns: NDArray[np.uint8]) -> str:
    return "".join(
        "ACGT"[counts.argmax()] if counts.max() > FIXED * counts.sum() else "N"
        for counts in letter_counts(columns).T
    )


def _numbers(cycles: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple((np.flatnonzero(cycles) + 1).tolist())
