"""The chance that a candidate is a whole, true transcript: a sum of small decision trees over its features.

The `first` trees see a candidate alone. The `second` correct their sum, and also see the features of
outlines.py. `benchmarks/fit_confidence.py` makes the file. Each line is one complete binary tree: the feature
and threshold of each fork, level by level, and then the log odds that each leaf adds. A value above the
threshold takes the second branch, and a null fork leads to its first. Only comparisons and sums of whole
numbers are needed, so every machine agrees.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from spata.assemble.judgement._trees import Forest
from spata.assemble.judgement.rivals import Features

MODEL_FILE = Path(__file__).with_name("confidence.json")


@dataclass(frozen=True)
class Trees:
    names: list[str]
    features: NDArray[np.intp]
    thresholds: NDArray[np.float64]
    leaves: NDArray[np.int64]
    """A row for each tree, as in the two before. In thousandths."""

    @classmethod
    def of(cls, trees: list[Any]) -> "Trees":
        names = sorted({fork[0] for forks, _ in trees for fork in forks if fork})
        trees = [([fork or (names[0], math.inf) for fork in forks], leaves) for forks, leaves in trees]
        numbers = {name: number for number, name in enumerate(names)}
        return cls(
            names,
            np.array([[numbers[name] for name, _ in forks] for forks, _ in trees]),
            np.array([[threshold for _, threshold in forks] for forks, _ in trees], np.float64),
            np.rint(1000 * np.array([leaves for _, leaves in trees])).astype(np.int64),
        )

    def log_odds(self, candidates: Sequence[Features]) -> list[float]:
        return [self._forest.total(features) / 1000 for features in candidates]

    @cached_property
    def _forest(self) -> Forest:
        return Forest(self.names, self.features, self.thresholds, self.leaves)


@cache
def shipped_model() -> tuple[Trees, Trees]:
    model = orjson.loads(MODEL_FILE.read_bytes())
    return Trees.of(model["first"]), Trees.of(model["second"])


def chance(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))
