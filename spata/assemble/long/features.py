"""What a graph's long reads say of each candidate, as named features.

A read is *along* a candidate if the two agree wherever both are. It *fits* if it also runs past neither
end, and is *whole* if it reaches both. Names that end in 5 or 3 are of that end of the transcript.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.judgement.confidence import chance
from spata.assemble.long._compare import compare
from spata.assemble.long.ends import OPEN, WINDOW
from spata.assemble.long.forks import branches
from spata.assemble.long.model import Habits
from spata.assemble.long.traces import Trace

Table = NDArray[np.float64]
Columns = dict[str, Table]

SLIGHT = 9
"""A read that differs in so few bases may have been aligned to the wrong one of two splice sites."""
SLIGHT_ODDS = 0.05
LOOSE_SHARE, LOOSE = 0.07, 60
"""An end is near enough to a candidate's within this share of its length, or so many bases."""
AROUND = 250
"""Bases on either side of an end that show how often reads stop there by chance."""
UNEXPLAINED = 1e-9
"""The likelihood of a read that no candidate gave."""
ROUNDS = 12
"""Of sharing the reads among candidates."""
PRIOR_RANGE = 1e-3, 0.998
MANY = 1000
FORK_FEATURES = {
    "fork_reads": MANY,
    "fork_share": 1,
    "fork_short_reads": MANY,
    "fork_short_share": 1,
    "fork_surplus": MANY,
    "junction_reads": MANY,
    "retention_reads": MANY,
    "retention_share": 1,
    "retention_short_share": 1,
}
"""Each is the least of any fork on a path, and has this value if there is none."""
NO_FORK = tuple(FORK_FEATURES.values())


class Comparison:
    """Tables with a row for each read and a column for each call. Those of ends have the 5' one first."""

    def __init__(
        self,
        graph: PieceGraph,
        traces: Sequence[Trace],
        calls: Sequence[Call],
        habits: Habits,
        stranded: bool,
    ) -> None:
        self.graph, self.traces, self.calls, self.habits = graph, traces, calls, habits
        numbers: dict[tuple[int, ...], int] = {}
        rows = np.array([numbers.setdefault(trace.path, len(numbers)) for trace in traces])
        sizes = [len(piece.sequence) for piece in graph.pieces]
        tables = compare(list(numbers), [call.path for call in calls], sizes)[:, rows]
        ends = np.array([(*trace.left, *trace.right) for trace in traces]).reshape(-1, 2, 4, 1)
        offsets, overhangs, tails, primed = ends.transpose(2, 1, 0, 3)
        self.lengths = np.array([len(call.sequence) for call in calls], np.float64)
        self.touches, self.differing = tables[0] > 0, tables[1]
        self.along = self.touches & (self.differing == 0)

        true_tails = tails * (1 - primed)
        votes = true_tails[1] - true_tails[0]
        votes += habits.oriented * np.array([[trace.direction] for trace in traces])
        leads = (votes * self.along).sum(axis=0) + [0.5 * call.sense + 1e6 * stranded for call in calls]
        self.strands = np.sign(leads)

        def by_end(table: NDArray[np.int64]) -> NDArray[np.int64]:
            return np.where(self.strands < 0, table[::-1], table)

        self.short_by = by_end(tables[2:] + offsets)
        """The bases by which the read's alignment stops short of the call's end. Negative if it goes on."""
        self.beyond = by_end(np.maximum(0, overhangs - habits.overhang * (1 - tails)))
        self.tails, self.primed = by_end(tails) > 0, by_end(primed) > 0
        self.loose = np.maximum(LOOSE, LOOSE_SHARE * self.lengths)
        self.closed = self.beyond <= OPEN
        self.past = (self.short_by - self.beyond * (self.short_by <= WINDOW) < -self.loose) & self.along
        self.fits = self.along & ~self.past.any(axis=0)
        self.reaches = self.along & ~self.past & (self.short_by <= self.loose)
        self.whole = self.reaches.all(axis=0)
        self.at = self.closed & (np.abs(self.short_by) <= WINDOW)

    def likelihoods(self) -> Table:
        """Each end of a read is its transcript's, or else lies anywhere in it."""
        sharp = np.array([self.habits.whole_5, self.habits.whole_3]).clip(0.1, 0.9)[:, None, None]
        distance = np.abs(self.short_by) / WINDOW
        peaks = sharp / (math.pi * WINDOW) / (1 + distance * distance)
        anywhere = (1 - sharp) / self.lengths * (self.short_by >= -WINDOW)
        ends = np.where(self.closed & ~self.primed, peaks, sharp / self.lengths * ~self.past) + anywhere
        odds = np.where(self.along, 1, SLIGHT_ODDS * (self.touches & (self.differing <= SLIGHT)))
        likelihoods: Table = odds * ends[0] * ends[1]
        return likelihoods


class Evidence(NamedTuple):
    """All that the model needs of one graph."""

    columns: Columns
    fits: NDArray[np.bool_]
    whole: NDArray[np.bool_]
    likelihoods: Table
    paths: list[tuple[int, ...]]
    sizes: list[int]


def gather(seen: Comparison, chosen: int) -> Evidence:
    """The first `chosen` calls are the search's."""
    calls, habits = seen.calls, seen.habits
    confidences = np.clip([call.confidence for call in calls], *PRIOR_RANGE)
    coverages = np.array([call.coverage for call in calls])
    deepest = np.array([max([seen.graph.pieces[piece].coverage for piece in call.path]) for call in calls])
    touching, fitting, whole = (table.sum(axis=0) for table in (seen.touches, seen.fits, seen.whole))
    spanning = seen.touches & (np.abs(seen.short_by) <= seen.loose).all(axis=0)
    sharp = (seen.whole & (seen.at & ~seen.primed).all(axis=0)).sum(axis=0)
    expected = touching * coverages / (deepest + 0.1)
    likelihoods = seen.likelihoods()
    shared = _share_out(likelihoods, np.sqrt(confidences))
    columns = {
        "prior": np.array([math.log(own / (1 - own)) for own in confidences.tolist()]),
        "chosen": np.arange(len(calls)) < chosen,
        "coverage": coverages,
        "depth_share": coverages / (deepest + 0.1),
        "length": seen.lengths,
        "length_of_reads": seen.lengths / habits.length,
        "usually_whole": np.full(len(calls), habits.whole_5 * habits.whole_3),
        "discord": np.full(len(calls), habits.discord),
        "immature": np.full(len(calls), habits.immature),
        "strand_known": seen.strands != 0,
        "touching": touching,
        "fitting": fitting,
        "fitting_share": fitting / (touching + 1),
        "expected": expected,
        "expected_whole": expected * habits.whole_5 * habits.whole_3,
        "whole": whole,
        "sharply_whole": sharp,
        "whole_of_fitting": (whole + 0.2) / (fitting + 1),
        "whole_of_touching": whole / (touching + 1),
        "whole_of_expected": (whole + 0.5) / (expected * habits.whole_5 * habits.whole_3 + 0.5),
        "whole_otherwise": spanning.sum(axis=0) - whole,
        "whole_but_slightly": ((spanning & (seen.differing <= SLIGHT)).sum(axis=0) - whole) / (whole + 1),
        "spanning": (seen.along & (seen.short_by <= seen.loose).all(axis=0)).sum(axis=0),
        "shared_out": shared,
        "shared_out_share": shared / (touching + 1),
    }
    columns.update(_links(seen))
    for side, name in enumerate("53"):
        columns.update((f"{key}_{name}", values) for key, values in _end(seen, side))
    sizes = [len(piece.sequence) for piece in seen.graph.pieces]
    columns = {name: np.asarray(values, np.float64) for name, values in columns.items()}
    return Evidence(columns, seen.fits, seen.whole, likelihoods, [call.path for call in calls], sizes)


def _links(seen: Comparison) -> Iterator[tuple[str, Table]]:
    """The long reads, and the short ones, where a candidate has fewest."""
    forks: dict[tuple[int, int], tuple[float, ...]] = {}
    for link, reads, total, short_share, retains in branches(seen.graph, seen.traces):
        share, expected = (reads + 0.5) / (total + 0.5), total * short_share
        surplus = (reads - expected) / math.sqrt(expected * (1 - short_share) + 0.25)
        values = reads, share, link.support, short_share, surplus, reads if link.joint.spliced else MANY
        kept = (reads, share, short_share) if retains else NO_FORK[-3:]
        forks[link[:2]] = tuple(map(min, (*values, *kept), forks.get(link[:2], NO_FORK)))
    rows = []
    for call in seen.calls:
        taken = [forks[step] for step in pairwise(call.path) if step in forks]
        rows.append([min(values) for values in zip(NO_FORK, *taken, strict=True)])
    return zip(FORK_FEATURES, np.array(rows).T, strict=True)


def _end(seen: Comparison, side: int) -> Iterator[tuple[str, Table]]:
    short_by, along = seen.short_by[side], seen.along
    here = seen.at[side] & along
    at, past = (here & ~seen.primed[side]).sum(axis=0), seen.past[side].sum(axis=0)
    nearby = (along & (np.abs(short_by) <= AROUND)).sum(axis=0) - here.sum(axis=0)
    reaching = seen.reaches[side].sum(axis=0)
    yield "at", at
    yield "reaching", reaching
    yield "past", past
    yield "past_share", (past + 0.1) / (past + reaching + 0.2)
    yield "peak", (at + 0.1) / (nearby + 1)
    yield "peak_of_past", (at + 0.1) / (past + 1)
    yield "tails", (here & seen.tails[side]).sum(axis=0) / (here.sum(axis=0) + 0.5)
    yield "primed", (here & seen.primed[side]).sum(axis=0) / (here.sum(axis=0) + 0.5)
    yield "unreached", np.where(along, short_by, seen.lengths).min(axis=0) / seen.lengths
    yield (
        "unaligned",
        (seen.beyond[side] * (along & (short_by <= WINDOW))).sum(axis=0)
        / (reaching + past + 0.5)
        / seen.lengths,
    )
    stopping = seen.fits & seen.closed[side] & ~seen.primed[side] & ~seen.reaches[side]
    yield "stopping_short", stopping.sum(axis=0) / (reaching + 1)
    steps = []
    for call, strand in zip(seen.calls, seen.strands.tolist(), strict=True):
        is_right = side == (strand >= 0)
        piece = call.path[-1 if is_right else 0]
        links = (seen.graph.onward if is_right else seen.graph.inward)[piece]
        others = [seen.graph.pieces[link.target if is_right else link.source].coverage for link in links]
        steps.append(sum(others) / (seen.graph.pieces[piece].coverage + 0.1) if links else -1)
    yield "depth_beyond", np.array(steps)


def _share_out(likelihoods: Table, weights: Table) -> Table:
    """The reads of each candidate, by expectation and maximization."""
    reads = weights
    for _ in range(ROUNDS):
        parts = likelihoods * reads
        reads = (parts / (parts.sum(axis=1, keepdims=True) + UNEXPLAINED)).sum(axis=0)
    return reads


def second_look(evidence: Evidence, versions: dict[int, list[int]], odds: Sequence[float]) -> Columns:
    """How the surest versions, the surest first, stand beside each other. `odds` are of all candidates."""
    numbers, chances = list(versions), [chance(odds[number]) for number in versions]
    priors = evidence.columns["prior"].tolist()
    weights, likelihoods = np.array(chances), evidence.likelihoods[:, numbers]
    reads = _share_out(likelihoods, weights)
    parts = likelihoods * (reads + 0.3) * weights
    rest = np.maximum(parts.sum(axis=1, keepdims=True) - parts, 0) + UNEXPLAINED
    surer = parts.cumsum(axis=1) - parts + UNEXPLAINED
    columns = {
        "first_confidence": weights,
        "other_versions": np.array(
            [sum([chance(odds[own]) for own in others]) for others in versions.values()]
        ),
        "best_prior": np.array([max([priors[own] for own in (best, *versions[best])]) for best in numbers]),
        "own_reads": reads,
        "own_share": reads / (evidence.columns["touching"][numbers] + 1),
        "own_of_expected": (reads + 0.5) / (evidence.columns["expected"][numbers] + 0.5),
        "gain": np.log1p(likelihoods * reads / rest).sum(axis=0).round(6) - reads,
        "gain_over_surer": np.log1p(likelihoods * reads / surer).sum(axis=0).round(6) - reads,
    }
    for name, table in ("fitting", evidence.fits[:, numbers]), ("whole", evidence.whole[:, numbers]):
        left = np.ones(table.shape)
        left[:, 1:] = (1 - table * weights).cumprod(axis=1)[:, :-1]
        columns[f"unexplained_{name}"] = (left * table).sum(axis=0)
    open_parts: dict[object, float] = {}  # of a piece or a link, the chance that no surer candidate has it
    rows = []
    for number, own in zip(numbers, chances, strict=True):
        path = evidence.paths[number]
        bases = sum([evidence.sizes[piece] * open_parts.get(piece, 1) for piece in path])
        rows.append((bases, max([open_parts.get(step, 1) for step in pairwise(path)], default=1)))
        for part in *path, *pairwise(path):
            open_parts[part] = open_parts.get(part, 1) * (1 - own)
    columns["unexplained_bases"], columns["unexplained_link"] = np.array(rows).T
    columns["unexplained_share"] = columns["unexplained_bases"] / evidence.columns["length"][numbers]
    return {name: values[numbers] for name, values in evidence.columns.items()} | columns
