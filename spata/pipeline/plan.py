"""What localization leaves in a work folder for the later stages."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.annotation import Annotation
from spata.assemble.route import Bin
from spata.genome import GenomeIndex
from spata.inputs import Options
from spata.profile.introns import Introns
from spata.profile.model import Ends, Profile
from spata.reads.packed import BinFile, MarkedChunk, first_of_each_library

PLAN_FILE = "plan.json"
BINS_FILE = "bins.npz"
ANNOTATION_FILE = "annotation.bin"
BATCHES = 40
"""Enough for workers to finish close together."""
SMALLEST_BATCH, LARGEST_BATCH = 20_000, 2_000_000
"""In bin cost: about a tenth of a second, and about ten seconds."""
BIN_COST = 300
"""Of a bin however small."""
SURVEY_BINS = 16
SURVEY_FRAGMENTS = 16_000
"""Of all libraries together."""
SURVEY_LEAST = 150
"""Fragments that make a bin, or a library's part of it, worth surveying."""
DEEPEST_BINS, DEEPEST_FRAGMENTS = 40, 300
"""The bins that introns are learned from, and the fragments of each."""
HELD_FRAGMENTS = 100_000
"""A larger bin is read again for each pass, and never held in memory."""


@dataclass(frozen=True)
class Batch:
    """Consecutive bins that are assembled as one task."""

    number: int
    fragments: int
    first_bin: int
    end_bin: int


@dataclass(frozen=True)
class Plan:
    options: Options
    profile: Profile
    samples: list[int]
    """For each library, the position of its sample in `record["samples"]`."""
    batches: list[Batch]
    """Largest bins first."""
    warnings: list[str]
    record: dict[str, Any]
    """The fields of a `RunRecord` that are known so far."""

    def save(self, work: Path) -> None:
        (work / PLAN_FILE).write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, work: Path) -> "Plan":
        saved = json.loads((work / PLAN_FILE).read_bytes())
        saved["options"] = Options(**saved["options"])
        if introns := saved["profile"].get("introns"):
            saved["profile"]["introns"] = Introns.load(introns)
        saved["profile"]["ends"] = Ends(*saved["profile"].get("ends", ()))
        saved["profile"] = Profile(**saved["profile"] | {"senses": tuple(saved["profile"]["senses"])})
        saved["batches"] = [Batch(**batch) for batch in saved["batches"]]
        return cls(**saved)


def pack_batches(costs: NDArray[np.int64], fragments: NDArray[np.int64]) -> list[Batch]:
    costs = costs + BIN_COST
    target = min(LARGEST_BATCH, max(SMALLEST_BATCH, int(costs.sum()) // BATCHES))
    batches: list[Batch] = []
    first = total = 0
    for end, cost in enumerate(costs.tolist(), 1):
        total += cost
        if total >= target or end == len(costs):
            batches.append(Batch(len(batches), int(fragments[first:end].sum()), first, end))
            first, total = end, 0
    return batches


class BinStore:
    """The bins of a work folder."""

    @staticmethod
    def save(work: Path, fragments: NDArray[np.int64], windows: NDArray[np.int64]) -> None:
        np.savez(work / BINS_FILE, fragments=fragments, windows=windows)

    def __init__(self, work: Path, index: GenomeIndex | None, annotation: Annotation | None = None) -> None:
        with np.load(work / BINS_FILE) as saved:
            self.fragments: NDArray[np.int64] = saved["fragments"]
            windows = saved["windows"]
        self._window_starts = np.searchsorted(windows[:, 0], np.arange(len(self.fragments) + 1))
        self._windows = np.ascontiguousarray(windows[:, 1:])
        self._file = BinFile(work, len(self.fragments))
        self._index, self._annotation = index, annotation

    def open(self, number: int, per_library: int | None = None) -> Bin:
        if per_library is not None:
            return self._held(number, list(first_of_each_library(self._file.chunks(number), per_library)))
        if self.fragments[number] <= HELD_FRAGMENTS:
            return self._held(number, list(self._file.chunks(number)))
        return replace(self._held(number, []), chunks=lambda: self._file.chunks(number), share=1)

    def _held(self, number: int, chunks: list[MarkedChunk]) -> Bin:
        windows = self._windows[self._window_starts[number] : self._window_starts[number + 1]]
        share = sum(map(len, chunks)) / int(self.fragments[number])
        return Bin(lambda: chunks, self._index, windows, self._annotation, share)

    def deepest_on_genome(self) -> list[Callable[[], Bin]]:
        """Each opens the first fragments of one of the bins that have the most, and a place."""
        placed = np.flatnonzero(np.diff(self._window_starts))
        chosen = placed[np.argsort(-self.fragments[placed], kind="stable")[:DEEPEST_BINS]]
        return [partial(self._first_fragments, number) for number in chosen.tolist()]

    def _first_fragments(self, number: int) -> Bin:
        chunk = next(self._file.chunks(number))
        each = -(-DEEPEST_FRAGMENTS // len(np.unique(chunk.libraries)))
        return self._held(number, list(first_of_each_library([chunk], each)))

    def samples(self, libraries: int) -> list[Callable[[], Bin]]:
        """Each opens a small sample of one of a few well-covered bins, of every size."""
        ranked = np.argsort(-self.fragments, kind="stable")
        ranked = ranked[: max(SURVEY_BINS, int((self.fragments >= 4 * SURVEY_LEAST * libraries).sum()))]
        chosen = ranked[:: -(-len(ranked) // SURVEY_BINS)].tolist()
        each = max(SURVEY_LEAST, SURVEY_FRAGMENTS // (len(chosen) * libraries))
        return [partial(self.open, number, each) for number in chosen]
