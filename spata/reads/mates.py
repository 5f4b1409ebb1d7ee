"""What the names of reads say about their pairing, where they say anything.

Mates pair by position. Names are only evidence, since they may be missing, all alike, or unrelated.
"""

import numpy as np
from numpy.typing import NDArray

from spata.reads.records import Records

Keys = NDArray[np.uint64]

NAMES_TO_TRUST = 10
"""Once this many pairs, not all called the same, have had matching names, the next must match too."""
INTERLEAVED_SHARE = 0.6
"""Of reads that are named like a neighbour, in a file taken to be interleaved. All are, but for orphans."""

_LAST_LETTER = np.uint64(0xFF)
_MATE_MARKS = b"12", b"13", b"21", b"fr", b"FR", b"LR", b"ab", b"AB"
"""The last letters that tell a first read from a second."""


class StepCheck:
    """Follows the names of one lane's mates, batch after batch."""

    def __init__(self) -> None:
        self._trusted = False

    def first_out_of_step(self, first: Records, second: Records) -> int | None:
        """The position of the first pair whose names show that it is no pair."""
        ones, twos = _without_marks(first.names, second.names)
        count = min(len(ones), len(twos))
        differing = np.flatnonzero(~_are_mates(first.names[:count], second.names[:count]))
        differing = differing[ones[differing] != twos[differing]]
        agreed = ones[: differing[0] if len(differing) else count]
        self._trusted = self._trusted or len(np.unique(agreed)) >= NAMES_TO_TRUST
        if len(differing) and (self._trusted or _are_displaced(ones[differing], twos[differing])):
            return int(differing[0])
        return None


def is_interleaved(records: Records) -> bool:
    """Whether the names come in twos."""
    names = records.names
    if len(names) < 2:
        return False
    linked = _are_mates(names[:-1], names[1:])
    if (names == names[0]).all():
        return False
    if len(names) == 2:  # two single reads called r1 and r2 are as likely
        return False
    if linked[::2].all() and len(names) % 2 == 0:
        return True
    in_twos = linked & ~np.r_[False, linked[:-1]] & ~np.r_[linked[1:], False]
    return len(names) >= NAMES_TO_TRUST and 2 * np.count_nonzero(in_twos) >= INTERLEAVED_SHARE * len(names)


def are_copies(first: Records, second: Records) -> bool:
    """Whether two files' batches hold the very same reads."""
    return (
        len(first.bases) > 0
        and np.array_equal(first.stops, second.stops)
        and np.array_equal(first.bases, second.bases)
    )


def _are_mates(ones: Keys, twos: Keys) -> NDArray[np.bool_]:
    marks = (ones & _LAST_LETTER) << np.uint64(8) | twos & _LAST_LETTER
    marked = np.isin(marks, [int.from_bytes(mark) for mark in _MATE_MARKS])
    alike: NDArray[np.bool_] = (ones == twos) | marked & ((ones ^ twos) <= _LAST_LETTER)
    return alike


def _without_marks(ones: Keys, twos: Keys) -> tuple[Keys, Keys]:
    """Drops the last letter if it never changes within a side, and so only marks the side."""
    if all(len(keys) and not ((keys ^ keys[0]) & _LAST_LETTER).any() for keys in (ones, twos)):
        return ones & ~_LAST_LETTER, twos & ~_LAST_LETTER
    return ones, twos


def _are_displaced(ones: Keys, twos: Keys) -> bool:
    """Whether a name that each side has just once stands at different places in the two."""
    single = [
        keys[counts == 1] for keys, counts in (np.unique(side, return_counts=True) for side in (ones, twos))
    ]
    return len(np.intersect1d(*single, assume_unique=True)) > 0
