"""Map fragments to candidate transcripts, to prune those that the pairs do not cover."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.profile.model import Profile

MIN_EXPECTED = 5
"""Fragments that should span a stretch before it counts that none does: a chance under 1 in 100."""
MAX_DEVIATIONS = 4
"""A pair does not map where its fragment would be this many standard deviations too long."""


class Mapped(NamedTuple):
    """The classes of fragment that a path could have given."""

    classes: NDArray[np.intp]
    firsts: NDArray[np.intp]
    lasts: NDArray[np.intp]
    """The places in the path of each one's first and last piece."""


class PairMapper:
    def __init__(self, graph: PieceGraph, profile: Profile) -> None:
        self._classes, self._profile = graph.classes, profile
        self._lengths = np.array([len(piece.sequence) for piece in graph.pieces])
        self._entering = Counter(link.target for link in graph.links)
        self._leaving = Counter(link.source for link in graph.links)

    def map(self, path: Path) -> Mapped:
        classes = self._classes
        low, high = classes.starts[path[0]], classes.starts[path[-1] + 1]
        bounds = classes.member_starts[low : high + 1]
        places = np.full(len(self._lengths), -1, np.intp)
        places[list(path)] = np.arange(len(path))
        places = places[classes.members[bounds[0] : bounds[-1]] - classes.first_piece]
        starts, ends = bounds[:-1] - bounds[0], bounds[1:] - bounds[0]
        steps = np.diff(places, prepend=-1)
        fits = steps == 1
        fits[starts] = True
        # Between mates whose route is unknown, the path may supply any pieces of a credible length.
        apart = np.flatnonzero(classes.splits[low:high])
        second = starts[apart] + classes.splits[low:high][apart]
        offsets = np.concatenate([[0], self._lengths[list(path)].cumsum()])
        between = offsets[places[second]] - offsets[places[second - 1] + 1]
        longest = self._profile.fragment_mean + MAX_DEVIATIONS * self._profile.fragment_sd
        fits[second] = (steps[second] > 0) & (classes.spans[low:high][apart] + between <= longest)
        misfits = np.concatenate([[0], np.cumsum(~fits | (places < 0))])
        own = np.flatnonzero(misfits[starts] == misfits[ends])
        return Mapped(low + own, places[starts[own]], places[ends[own] - 1])

    def covers(self, path: Path, coverage: float, mapped: Mapped) -> bool:
        """False if no fragment joins a way into a shared stretch with a way out, though several should."""
        reach = np.zeros(len(path), np.intp)
        np.maximum.at(reach, mapped.firsts, mapped.lasts)
        ends = self._lengths[list(path)].cumsum().tolist()
        rate = coverage / self._profile.bases_per_fragment
        for before, furthest in enumerate(np.maximum.accumulate(reach)[:-1].tolist()):
            if self._entering[path[before + 1]] < 2:
                continue
            forks = range(max(furthest, before + 1), len(path) - 1)
            fork = next((place for place in forks if self._leaving[path[place]] > 1), None)
            if fork is not None:
                spare = self._profile.fragment_mean - (ends[fork] - ends[before])
                if rate * min(spare, ends[before], ends[-1] - ends[fork]) >= MIN_EXPECTED:
                    return False
        return True
