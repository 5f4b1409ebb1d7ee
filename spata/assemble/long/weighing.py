"""Correct each candidate's confidence by what the long reads say, and count those that follow it whole.

The short reads' log odds are the prior. Two sets of trees add to it, as in judgement/confidence.py: the first
sees a candidate alone, and the second beside the surer ones. `benchmarks/fit_long_reads.py` makes the file.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import orjson

from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.isoforms.proposals import Proposals
from spata.assemble.judgement.confidence import Trees, chance
from spata.assemble.judgement.outlines import Outline, best_versions
from spata.assemble.long.features import Columns, Comparison, Table, gather, second_look
from spata.assemble.long.model import Habits
from spata.assemble.long.traces import Trace

MODEL_FILE = Path(__file__).with_name("weights.json")
FAINTEST = 0.005
"""A candidate with a lower first confidence is not looked at again."""
MOST_FOR_A_READ, MOST_UNREAD = 1.5, 0.3
"""The log odds that a read can add, or take by its absence; and that can be lost with no read expected."""
SHORTFALL = 1.5
"""Log odds lost for each log of the reads that a candidate lacks."""
STRAY_SHARE = 0.08
"""So many of a gene's reads, and one more, may be chimeras, or of molecules broken or not yet spliced."""


def weigh(proposals: Proposals, traces: Sequence[Trace], habits: Habits, stranded: bool) -> None:
    """A graph without long reads keeps its confidences."""
    calls = [own.call for own in proposals.chosen + proposals.others]
    if not (traces and calls):
        return
    evidence = gather(Comparison(proposals.graph, traces, calls, habits, stranded), len(proposals.chosen))
    first, second = _shipped_model()
    odds = (evidence.columns["prior"] + first.log_odds(_rows(evidence.columns))).tolist()
    for call, own in zip(calls, odds, strict=True):
        call.confidence = chance(own)
    left = {
        number: Outline.of(proposals.graph, call)
        for number, call in enumerate(calls)
        if call.confidence >= FAINTEST
    }
    if versions := surest_versions(left, odds):
        columns = second_look(evidence, versions, odds)
        before = np.array([odds[number] for number in versions])
        after = final_odds(columns, before, np.array(second.log_odds(_rows(columns))))
        for (number, others), change in zip(versions.items(), (after - before).tolist(), strict=True):
            for own in number, *others:
                calls[own].confidence = chance(odds[own] + change)


def shortfall(columns: Columns) -> Table:
    """Log odds against a candidate that has too few reads of its own, and no link of its own.

    Such are the wrong ways to combine two distant events. Short reads are often sure of them, and simulated
    samples hold too few for the trees to learn it.
    """
    share = np.minimum(1, (columns["own_reads"] + 1) / (columns["expected"] + 1))
    odds: Table = SHORTFALL * np.log(share).round(6) * (1 - columns["unexplained_link"])
    return odds


def final_odds(columns: Columns, first: Table, change: Table) -> Table:
    """Simulated long reads are tidier than real ones, so the trees may move a candidate only so far."""
    odds = first + shortfall(columns) + change
    beyond_chance = np.maximum(0, columns["own_reads"] - 1 - STRAY_SHARE * columns["touching"])
    least = columns["best_prior"] - MOST_UNREAD - MOST_FOR_A_READ * columns["expected"]
    return np.clip(odds, least, columns["best_prior"] + MOST_FOR_A_READ * beyond_chance)


def surest_versions(outlines: dict[int, Outline], odds: Sequence[float]) -> dict[int, list[int]]:
    """`best_versions` of some candidates, by their numbers among all."""
    numbers = list(outlines)
    found = best_versions(list(outlines.values()), [odds[number] for number in numbers])
    return {numbers[best]: [numbers[other] for other in others] for best, others in found.items()}


def count_whole(graph: PieceGraph, calls: list[Call], traces: Sequence[Trace], habits: Habits) -> None:
    """A read that is whole for several calls counts for the surest."""
    if calls and traces:
        calls = sorted(calls, key=lambda call: -call.confidence)
        whole = Comparison(graph, traces, calls, habits, False).whole
        counts = np.bincount(whole.argmax(axis=1)[whole.any(axis=1)], minlength=len(calls))
        for call, count in zip(calls, counts.tolist(), strict=True):
            call.long_reads = count


def _rows(columns: Columns) -> list[dict[str, float]]:
    return [dict(zip(columns, row, strict=True)) for row in np.array(list(columns.values())).T.tolist()]


@cache
def _shipped_model() -> tuple[Trees, Trees]:
    model = orjson.loads(MODEL_FILE.read_bytes())
    return Trees.of(model["first"]), Trees.of(model["second"])
