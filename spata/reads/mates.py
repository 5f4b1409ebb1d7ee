"""What the names of reads say about their pairing, where they say anything.

Mates pair by position. Names are only evidence, since they may be missing, all alike, or unrelated.
"""

import numpy as np
from numpy.typing import NDArray

from spata.reads.records import Records

Keys = NDArray[np.uint64]

NAMES_TO_TRUST = 10
"""Once this many pairs, each of another name, have matched, a pair that does not is no accident."""
INTERLEAVED_SHARE = 0.6
"""Of reads that are named like just one neighbour, in an interleaved file. Only orphans are not."""
READS_TO_COMPARE = 100
"""Two files of one read over and over, as a failed run gives, are alike without being copies."""

_LAST_LETTER = np.uint64(0xFF)


class StepCheck:
    """Follows the names of one lane's mates, batch after batch."""

    def __init__(self, trusted: bool = False) -> None:
        self._trusted = trusted
        self._pairs = 0
        self._unmatched: Keys | None = None
        self._first_unmatched = 0

    @property
    def unrelated(self) -> bool:
        """Whether the first reads have names of their own, which their mates do not share."""
        return self._unmatched is not None and len(self._unmatched) >= NAMES_TO_TRUST

    def first_out_of_step(self, first: Records, second: Records) -> int | None:
        """The number, from 0 in the lane, of the first pair that the names so far show to be no pair.

        That takes names that stop matching, or a name that turns up on the other side at another place.
        """
        start, count = self._pairs, min(len(first), len(second))
        self._pairs += count
        differing = np.flatnonzero(~_are_mates(first.names[:count], second.names[:count]))
        if not self._trusted and self._unmatched is None:
            agreed = first.names[: differing[0] if len(differing) else count]
            self._trusted = len(np.unique(agreed)) >= NAMES_TO_TRUST
        if not len(differing):
            return None
        if self._trusted:
            return start + int(differing[0])
        if self._unmatched is None:
            self._unmatched = _used_once(first.names[differing])
            self._first_unmatched = start + int(differing[0])
        displaced = np.isin(self._unmatched, _used_once(second.names[differing])).any()
        return self._first_unmatched if displaced else None


def is_interleaved(records: Records) -> bool:
    """Whether the names come in twos."""
    names = records.names
    if len(names) < 4 or (names == names[0]).all():
        return False
    linked = np.empty(len(names) - 1, np.bool_)  # read i and read i + 1
    for phase in 0, 1:
        linked[phase::2] = _are_mates(names[phase:-1:2], names[phase + 1 :: 2])
    if linked[::2].all() and (names[:-1:2] != names[1::2]).all():
        return True
    in_twos = linked & ~np.r_[False, linked[:-1]] & ~np.r_[linked[1:], False]
    return 2 * int(in_twos.sum()) >= INTERLEAVED_SHARE * len(names)


def are_copies(first: Records, second: Records) -> bool:
    """Whether batches from two files hold the very same reads."""
    if not (np.array_equal(first.stops, second.stops) and np.array_equal(first.bases, second.bases)):
        return False
    places = zip(first.starts[:READS_TO_COMPARE], first.stops, strict=False)
    return len({first.bases[start:stop].tobytes() for start, stop in places}) > 1


def _are_mates(ones: Keys, twos: Keys) -> NDArray[np.bool_]:
    """Names match if they are equal, or differ in the last letter just as a neighbouring pair's do.

    So `r7/1` matches `r7/2` whatever the marks are, but `r11` does not match `r12`.
    """
    marks = (ones & _LAST_LETTER) << np.uint64(8) | twos & _LAST_LETTER
    marked = np.full(len(marks), len(marks) == 1)
    marked[1:] = like_previous = marks[1:] == marks[:-1]
    marked[:-1] |= like_previous
    alike: NDArray[np.bool_] = (ones == twos) | marked & ((ones ^ twos) <= _LAST_LETTER)
    return alike


def _used_once(names: Keys) -> Keys:
    """Without the last letter if that never changes, and so only marks the side."""
    if not ((names ^ names[0]) & _LAST_LETTER).any() and len(names) > 1:
        names = names & ~_LAST_LETTER
    distinct, counts = np.unique(names, return_counts=True)
    return distinct.compress(counts == 1)
