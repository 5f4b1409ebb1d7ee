"""The first reads of one mate of a library, side by side, for learning what is wrong with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from spata.reads._trim import Trimmer
from spata.reads._words import novel_contexts
from spata.reads.alphabet import N
from spata.reads.artifacts import Artifacts
from spata.reads.chunk import UNKNOWN
from spata.reads.records import Records

ABSENT = N
"""What stands for a base outside a read. It is an N, which says nothing either."""
FEWEST_INSERTS = 8
"""Different ones beside an oligo. Splicing and gene families give a sequence fewer neighbours."""
SCREENED_ONE_IN, SCREENED_LEAST = 2, 2000


@dataclass(frozen=True)
class Sample:
    bases: NDArray[np.uint8]
    """A row for each read and a column for each cycle, untrimmed."""
    lengths: NDArray[np.int64]
    spans: NDArray[np.int64]
    """The start and stop of what trimming keeps of each read, without help from its mate."""
    adapter_bases: NDArray[np.int64]
    """How many were cut from each as adapter."""

    @classmethod
    def of(cls, batches: Sequence[Records], mate: int, artifacts: Artifacts) -> Self:
        lengths = np.concatenate([batch.lengths for batch in batches])
        trimmer = Trimmer(artifacts)
        parts = [trimmer.lay_out(batch, mate, int(lengths.max())) for batch in batches]
        bases, spans, adapter_bases = (
            np.concatenate(part) if part[1:] else part[0] for part in zip(*parts, strict=True)
        )
        return cls(bases, lengths, spans, adapter_bases)

    @cached_property
    def novel_contexts(self) -> NDArray[np.int64]:
        """Of the first reads only, since they merely name the words to look into."""
        count = max(SCREENED_LEAST, len(self.spans) // SCREENED_ONE_IN)
        return novel_contexts(self.bases[:count], self.spans[:count], FEWEST_INSERTS)

    def windows(self, reads: NDArray[np.int64], cycles: NDArray[np.int64], width: int) -> NDArray[np.uint8]:
        """So many kept bases of each read from its cycle on, which may lie outside it."""
        length = self.bases.shape[1]
        columns = np.arange(length, dtype=np.int16)
        starts, stops = self.spans[reads].astype(np.int16).T[:, :, None]
        padded = np.full((len(reads), length + 2 * width), ABSENT, np.uint8)
        np.copyto(padded[:, width:-width], self.bases[reads], where=(starts <= columns) & (columns < stops))
        offsets = np.minimum(np.maximum(cycles, -width), length) + width
        return np.asarray(sliding_window_view(padded, width, axis=1)[np.arange(len(reads)), offsets])


def letter_counts(rows: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each of A, C, G and T, how many rows have it in each column."""
    letters = rows & (3 | UNKNOWN)
    return np.array([(letters == base).sum(axis=0) for base in range(4)])


def compare(one: NDArray[np.uint8], other: NDArray[np.uint8]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Where both have a base, and where those differ."""
    compared = (one | other) < UNKNOWN
    return compared, compared & ((one ^ other) & 3 > 0)
