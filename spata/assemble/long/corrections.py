"""Let long reads vote on the two kinds of base that short reads get wrong.

Those lie in a repeat where the graph has followed another copy, or under a single read. Only single bases are
exchanged, since long reads' own errors are mostly of length. A new base is in lower case.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import edlib
import numpy as np

from spata.assemble.graph.threads import Threads
from spata.assemble.long.alignment import Alignments, Segment, Strands
from spata.assemble.long.consensus import laid_on
from spata.sequence import FILLED, REPEAT, plain, reverse_complement

WINDOW, BEFORE = 64, 16
"""Bases that are voted on together, and how many of them lie before the first that is doubted."""
DRIFT = 48
"""Bases by which a read's insertions and deletions may have moved a window from where it is sought."""
MOST_DIFFERING = 0.35
"""Of a window. A read that differs more is not of this place."""
FEWEST_VOTES, MOST_VOTES, MAJORITY = 2, 8, 0.75
OVER_A_LONE_READ = 3
"""The votes that overrule one short read."""
OTHER_COPY = 3
"""So many changes in one window of a repeat are neither errors nor alleles."""

Visit = tuple[bytes, Segment, int]
"""A read, its segment, and the place of a node in that segment's path."""


def correct_bases(alignments: Alignments, threads: Threads) -> None:
    """Changes `threads.bases`."""
    strands, segments = alignments.to(threads.nodes)
    origins, doubts = dict(zip(threads.nodes, threads.starts.tolist(), strict=False)), []
    for number, offset in strands.doubts(FEWEST_VOTES, WINDOW - 2 * BEFORE):
        if (node := strands.nodes[number]) in origins and len(node.sequence) > 2 * BEFORE:
            start = max(0, min(offset - BEFORE, len(node.sequence) - WINDOW))
            span = slice(origins[node] + start, origins[node] + min(start + WINDOW, len(node.sequence)))
            if node.sequence[offset] & REPEAT or threads.coverage[span].min() <= 1:
                doubts.append((number, start, threads.bases[span], threads.coverage[span]))
    visits: dict[int, list[Visit]] = {number: [] for number, *_ in doubts}
    for read, own in zip(alignments.reads.sequences, segments, strict=True) if doubts else ():
        for segment in own:
            for place, strand in enumerate(segment.path):
                if strand >> 1 in visits:
                    visits[strand >> 1].append((read, segment, place))
    for number, start, bases, depths in doubts:
        window, is_repeat = plain(bases.tobytes()), np.any(bases & REPEAT)
        won = _vote(window, list(islice(_copies(strands, visits[number], start, window), MOST_VOTES)))
        for (at, base), votes in won.items():
            if (is_repeat and len(won) >= OTHER_COPY) or (depths[at] <= 1 and votes >= OVER_A_LONE_READ):
                bases[at] = base | FILLED | bases[at] & REPEAT


def _vote(window: bytes, copies: list[bytes]) -> dict[tuple[int, int], int]:
    """The votes for each place and base that has won."""
    votes = Counter(own for copy in copies for own in _substitutions(window, copy))
    return {own: count for own, count in votes.items() if count >= max(FEWEST_VOTES, MAJORITY * len(copies))}


def _copies(strands: Strands, visits: Sequence[Visit], start: int, window: bytes) -> Iterator[bytes]:
    """What the reads that cross it have for the window, which lies at `start` in their node."""
    for read, segment, place in visits:
        strand = segment.path[place]
        before = sum([strands.lengths[own] for own in segment.path[:place]]) - segment.start
        length = sum([strands.lengths[own] for own in segment.path[:-1]]) + segment.end - segment.start
        before += strands.lengths[strand] - start - len(window) if strand & 1 else start
        if -BEFORE <= before <= length - len(window) + BEFORE:
            at = segment.read_start + before * (segment.read_end - segment.read_start) // max(1, length)
            part = plain(read[max(0, at - DRIFT) : at + len(window) + DRIFT])
            part = reverse_complement(part) if strand & 1 else part
            found = edlib.align(window, part, "HW", "locations", int(MOST_DIFFERING * len(window)))
            for first, last in found["locations"][:1]:
                yield part[first : last + 1]


def _substitutions(window: bytes, copy: bytes) -> Iterator[tuple[int, int]]:
    """Each place in the window at which the copy has another base, and that base."""
    for at, base in enumerate(laid_on(window, copy)[1::2]):
        if base and base[0] != window[at]:
            yield at, base[0]
