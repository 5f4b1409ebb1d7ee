"""Fit the two sets of trees, and write them out.

Deep trees would learn the few real samples by heart. So the first set is fitted to simulated samples alone,
and real ones have their say only in the second, which is small and shallow.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import lightgbm
import numpy as np
from numpy.typing import NDArray

from benchmarks.training.examples import Example
from benchmarks.training.samples import Sample
from spata.assemble.evidence.reading_frames import MIN_CODONS
from spata.assemble.judgement.confidence import chance
from spata.assemble.judgement.outlines import FAINTEST, second_look
from spata.assemble.judgement.rivals import Features

BOTH = {
    "objective": "binary",
    "feature_fraction": 0.4,
    "max_bin": 63,
    "deterministic": True,
    "num_threads": 1,
    "verbose": -1,
}
FIRST = BOTH | {
    "num_iterations": 300,
    "learning_rate": 0.09,
    "max_depth": 6,
    "num_leaves": 48,
    "min_data_in_leaf": 30,
    "lambda_l2": 10,
}
SECOND = BOTH | {
    "num_iterations": 300,
    "learning_rate": 0.06,
    "bagging_fraction": 0.7,
    "bagging_freq": 1,
    "seed": 0,
    "max_depth": 4,
    "num_leaves": 16,
    "min_data_in_leaf": 100,
    "lambda_l2": 50,
}
OF_THE_LIBRARY = "read_bases", "roughness", "stranded", "three_prime_bias"
"""Features that the second set may not use, since they would tell which real sample it is."""
FOLDS = 3
"""The second set corrects first confidences from trees that have not seen the sample."""
MADE_UP_WEIGHT = 0.5
"""In the first set, of a made-up organism's candidates. They outnumber those of real genes."""
REAL_WEIGHT, UNKNOWN_WEIGHT = 12, 0.6
"""Of a real candidate beside a simulated one; and of a real one that may be true though not annotated."""
UNSURE_WEIGHT = 0.05
"""Of a real one whose label says little: a gene without introns, or only the middle of a thin one."""
FEW_INTRONS = ("yeast",)
"""Here a gene's one intron is all that a user can miss, so any part that has it counts in full."""


class Model(NamedTuple):
    first: lightgbm.Booster
    second: lightgbm.Booster


class Look(NamedTuple):
    example: Example
    log_odds: float
    features: Features


def fit(samples: Sequence[Sample]) -> Model:
    simulated = [sample for sample in samples if not sample.real]
    first, looks = _fit_first(simulated), []
    for fold in range(FOLDS):
        others = _fit_first([sample for number, sample in enumerate(simulated) if number % FOLDS != fold])
        looks += [(sample, list(_looks(others, sample))) for sample in simulated[fold::FOLDS]]
    looks += [(sample, list(_looks(first, sample))) for sample in samples if sample.real]
    return Model(first, fit_second(looks))


def _fit_first(samples: Sequence[Sample]) -> lightgbm.Booster:
    examples = [own for sample in samples for own in sample.examples]
    names = sorted(examples[0].features)
    values = _table([own.features for own in examples], names)
    truths = [own.label.true for own in examples]
    weights = [
        MADE_UP_WEIGHT if sample.species == "made-up" else 1 for sample in samples for _ in sample.examples
    ]
    return lightgbm.train(FIRST, lightgbm.Dataset(values, truths, weight=weights, feature_name=names))


def fit_second(samples: Sequence[tuple[Sample, list[Look]]]) -> lightgbm.Booster:
    looks = [look for _, own in samples for look in own]
    names = sorted(looks[0].features.keys() - OF_THE_LIBRARY)
    truths, weights = np.array([row for sample, own in samples for row in _targets(own, sample)]).T
    values, odds = _table([look.features for look in looks], names), [look.log_odds for look in looks]
    return lightgbm.train(
        SECOND, lightgbm.Dataset(values, truths, weight=weights, init_score=odds, feature_name=names)
    )


def _targets(looks: list[Look], sample: Sample) -> Iterator[tuple[bool, float]]:
    """Whether each is true, and its weight. Of several that are the same transcript, only the surest is."""
    surest: dict[object, float] = defaultdict(lambda: -np.inf)
    labels = [look.example.label for look in looks]
    keys = [label.matches or label.genes for label in labels]
    for key, label, look in zip(keys, labels, looks, strict=True):
        surest[key] = max(surest[key], look.log_odds if label.true else -np.inf)
    for key, label, look in zip(keys, labels, looks, strict=True):
        yield label.true and look.log_odds == surest[key], _weight(look.example, sample)


def _weight(example: Example, sample: Sample) -> float:
    if not sample.real:
        return 1
    label = example.label
    is_middle = label.matches and not label.genes and not example.features["deeper_rivals"]
    is_plain_gene = not label.introns and example.features["codons"] >= MIN_CODONS
    is_unsure = is_plain_gene or (is_middle and sample.species not in FEW_INTRONS)
    return REAL_WEIGHT * (UNKNOWN_WEIGHT if label.unknown else 1) * (UNSURE_WEIGHT if is_unsure else 1)


def _table(rows: Sequence[Features], names: Sequence[str]) -> NDArray[np.float64]:
    return np.array([[row[name] for name in names] for row in rows], float).reshape(-1, len(names))


def _log_odds(trees: lightgbm.Booster, rows: Sequence[Features]) -> list[float]:
    return (
        trees.predict(_table(rows, trees.feature_name()), raw_score=True, num_threads=1).tolist()
        if rows
        else []
    )


def _looks(first: lightgbm.Booster, sample: Sample) -> Iterator[Look]:
    judged = zip(sample.examples, _log_odds(first, [own.features for own in sample.examples]), strict=True)
    for _, group in groupby((own for own in judged if chance(own[1]) >= FAINTEST), lambda own: own[0].graph):
        examples, odds = zip(*group, strict=True)
        for at, _, context in second_look([own.outline for own in examples], list(map(chance, odds))):
            yield Look(examples[at], odds[at], examples[at].features | context)


def predict(model: Model, sample: Sample) -> list[tuple[float, Example]]:
    """The surest version of each transcript, with its confidence."""
    looks = list(_looks(model.first, sample))
    changes = _log_odds(model.second, [look.features for look in looks])
    return [
        (chance(look.log_odds + change), look.example) for look, change in zip(looks, changes, strict=True)
    ]


def write_model(model: Model, path: Path) -> None:
    """As `spata.assemble.judgement.confidence` reads it."""
    first, second = (
        ",\n".join(_lines(trees, own["max_depth"])) for trees, own in zip(model, (FIRST, SECOND), strict=True)
    )
    path.write_text(f'{{"first": [\n{first}\n], "second": [\n{second}\n]}}\n')


def _lines(trees: lightgbm.Booster, depth: int) -> Iterator[str]:
    """A leaf above the last level is copied down."""
    names = trees.feature_name()
    for tree in trees.dump_model()["tree_info"]:
        level, forks = [tree["tree_structure"]], []
        for _ in range(depth):
            forks += [
                [names[node["split_feature"]], float(f"{node['threshold']:.5g}")]
                if "threshold" in node
                else None
                for node in level
            ]
            level = [node.get(side, node) for node in level for side in ("left_child", "right_child")]
        yield json.dumps([forks, [round(node["leaf_value"], 3) for node in level]], separators=(",", ":"))
