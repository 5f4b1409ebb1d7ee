"""Fit the trees by which long reads correct confidence, and write them into the package.

    python -m benchmarks.fit_long_reads BENCH CACHE [--left-out]

BENCH is the benchmark's folder, whose genomes and annotations are used. CACHE keeps the simulated samples:
empty it after a change to the assembler. With --left-out nothing is written, and each third of the samples is
judged instead by trees that were fitted to the rest. Needs `pip install lightgbm`.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import lightgbm
import numpy as np
from numpy.typing import NDArray

from benchmarks.training import fitting, long_samples, scoring
from benchmarks.training.labels import Label
from benchmarks.training.long_samples import Sample
from spata.assemble.judgement.confidence import chance
from spata.assemble.judgement.outlines import Outline
from spata.assemble.long.features import Columns, Comparison, Evidence, gather, second_look
from spata.assemble.long.weighing import FAINTEST, MODEL_FILE, final_odds, shortfall, surest_versions
from spata.inputs import Options

COMMON = fitting.BOTH | {
    "feature_fraction": 0.5,
    "min_data_in_leaf": 40,
    "lambda_l2": 20,
    "max_delta_step": 2,
}
FIRST = COMMON | {"num_iterations": 160, "learning_rate": 0.12, "max_depth": 5, "num_leaves": 32}
SECOND = COMMON | {"num_iterations": 100, "learning_rate": 0.08, "max_depth": 4, "num_leaves": 16}
RISING = "whole", "sharply_whole", "whole_of_fitting", "whole_of_touching", "whole_of_expected", "coverage"
RISING += "own_reads", "own_share", "own_of_expected", "unexplained_whole", "unexplained_link", "gain"
RISING += "fork_reads", "fork_share", "fork_surplus", "junction_reads", "retention_reads", "retention_share"
RISING += (
    "shared_out",
    "best_prior",
    "peak_5",
    "peak_3",
    "tails_3",
    "fork_short_reads",
    "retention_short_share",
)
FALLING = "primed_3", "past_5", "past_3", "past_share_5", "past_share_3"
"""Features that may only raise the odds, or only lower them."""
OF_SHORT_READS = "prior", "chosen", "coverage", "depth_share", "length"
BIAS = fitting.BOTH | {"num_iterations": 40, "learning_rate": 0.2, "max_depth": 3, "feature_fraction": 1}
"""Trees that see only those features learn where the prior is wrong for simulated samples. They are thrown
away, since the prior knows real samples too, and so the rest hold only what long reads add."""
FOLDS = 3

Model = tuple[lightgbm.Booster, lightgbm.Booster]


class Graph(NamedTuple):
    evidence: Evidence
    outlines: list[Outline]
    labels: list[Label]


class Look(NamedTuple):
    """Of one graph's surest versions."""

    columns: Columns
    odds: NDArray[np.float64]
    labels: list[Label]


def described(sample: Sample) -> list[Graph]:
    return [
        Graph(
            gather(Comparison(graph, traces, calls, sample.habits, sample.stranded), chosen),
            [Outline.of(graph, call) for call in calls],
            labels,
        )
        for graph, calls, chosen, traces, labels in sample.graphs
        if traces and calls
    ]


def fit(samples: Sequence[list[Graph]]) -> Model:
    """The second trees correct first ones that have not seen the sample."""
    looks: list[Look] = []
    for fold in range(FOLDS):
        first = _fit_first([own for number, own in enumerate(samples) if number // 2 % FOLDS != fold])
        for graphs in (own for number, own in enumerate(samples) if number // 2 % FOLDS == fold):
            looks += _looks(first, graphs)
    truths = [true for look in looks for true in _first_of_each(look.labels)]
    second = _train(SECOND, [look.columns for look in looks], truths, [look.odds for look in looks])
    return _fit_first(samples), second


def _fit_first(samples: Sequence[list[Graph]]) -> lightgbm.Booster:
    graphs = [graph for own in samples for graph in own]
    columns = [graph.evidence.columns for graph in graphs]
    truths = [label.true for graph in graphs for label in graph.labels]
    return _train(FIRST, columns, truths, [own["prior"] for own in columns])


def _train(
    settings: dict[str, object], parts: list[Columns], truths: list[bool], odds: list[NDArray[np.float64]]
) -> lightgbm.Booster:
    names = list(parts[0])
    trends = [(name in RISING) - (name in FALLING) for name in names]
    table, start = _table(parts), np.concatenate(odds)
    known = table[:, [names.index(name) for name in OF_SHORT_READS]]
    bias = lightgbm.train(BIAS, lightgbm.Dataset(known, truths, init_score=start))
    start += bias.predict(known, raw_score=True, num_threads=1)
    if settings is SECOND:
        start += np.concatenate(list(map(shortfall, parts)))
    data = lightgbm.Dataset(table, truths, init_score=start, feature_name=names)
    return lightgbm.train(settings | {"monotone_constraints": trends}, data)


def _table(parts: list[Columns]) -> NDArray[np.float64]:
    return np.concatenate([np.array(list(columns.values())).T for columns in parts])


def _changes(trees: lightgbm.Booster, parts: list[Columns]) -> list[NDArray[np.float64]]:
    changes = trees.predict(_table(parts), raw_score=True, num_threads=1)
    return np.split(changes, np.cumsum([len(own["prior"]) for own in parts])[:-1])


def _looks(first: lightgbm.Booster, graphs: list[Graph]) -> Iterator[Look]:
    for graph, change in zip(graphs, _changes(first, [own.evidence.columns for own in graphs]), strict=True):
        odds = graph.evidence.columns["prior"] + change
        left = {number: own for number, own in enumerate(graph.outlines) if chance(odds[number]) >= FAINTEST}
        if versions := surest_versions(left, odds):
            numbers, columns = list(versions), second_look(graph.evidence, versions, odds)
            yield Look(columns, odds[numbers], [graph.labels[number] for number in numbers])


def _first_of_each(labels: list[Label]) -> Iterator[bool]:
    """Of several that are the same transcript, only the first is true."""
    seen: set[object] = set()
    for label in labels:
        new = [match for match in label.matches if match not in seen][:1]
        seen.update(new)
        yield bool(new)


def predict(model: Model, sample: Sample, graphs: list[Graph]) -> list[tuple[float, Label]]:
    """The surest version of each transcript, with its confidence."""
    looks = list(_looks(model[0], graphs))
    changes = _changes(model[1], [look.columns for look in looks])
    kept = [
        (chance(odds), label)
        for look, change in zip(looks, changes, strict=True)
        for odds, label in zip(final_odds(look.columns, look.odds, change), look.labels, strict=True)
    ]
    return kept + unweighed([own for own in sample.graphs if not own.traces])


def unweighed(graphs: list[long_samples.Judged]) -> list[tuple[float, Label]]:
    return [
        (calls[number].confidence, labels[number])
        for graph, calls, _, _, labels in graphs
        for number in surest_versions(
            {number: Outline.of(graph, call) for number, call in enumerate(calls)},
            [call.confidence for call in calls],
        )
    ]


def score(sample: Sample, kept: list[tuple[float, Label]], cut: float) -> dict[str, int]:
    labels = [label for chance, label in kept if chance >= cut]
    found = [label for label, true in zip(labels, _first_of_each(labels), strict=True) if true]
    wanted = {name for name, coverage in sample.coverages.items() if coverage >= scoring.WANTED_COVERAGE}
    hits = sum(not wanted.isdisjoint(label.matches) for label in found)
    return {"sequences": len(labels), "true": len(found), "wanted": len(wanted), "found": hits}


def leave_out(samples: list[Sample], graphs: list[list[Graph]]) -> None:
    before, after, judged = Counter[str](), Counter[str](), []
    for fold in range(FOLDS):
        model = fit([own for number, own in enumerate(graphs) if number // 2 % FOLDS != fold])
        for number in (number for number in range(len(samples)) if number // 2 % FOLDS == fold):
            sample = samples[number]
            judged += (kept := predict(model, sample, graphs[number]))
            before.update(score(sample, unweighed(sample.graphs), Options.min_confidence))
            after.update(score(sample, kept, Options.min_confidence))
    print(f"F1 {scoring.f1(before):.1f} before the long reads are weighed, and {scoring.f1(after):.1f} after")
    for low, high in (0.1, 0.25), (0.25, 0.5), (0.5, 0.75), (0.75, 1):
        chances, truths = np.array([(own, label.true) for own, label in judged if low < own <= high]).T
        print(f"{len(chances):7} of mean confidence {chances.mean():.2f}: {truths.mean():.2f} are true")


def write_model(model: Model) -> None:
    first, second = (
        ",\n".join(fitting._lines(trees, own["max_depth"]))
        for trees, own in zip(model, (FIRST, SECOND), strict=True)
    )
    MODEL_FILE.write_text(f'{{"first": [\n{first}\n], "second": [\n{second}\n]}}\n')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("bench", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--left-out", action="store_true")
    args = parser.parse_args()
    samples = list(long_samples.samples(args.bench, args.cache))
    graphs = list(map(described, samples))
    if args.left_out:
        leave_out(samples, graphs)
    else:
        write_model(fit(graphs))


if __name__ == "__main__":
    main()
