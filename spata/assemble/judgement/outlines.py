"""Compare a graph's candidates with each other, once each has a first confidence.

Alone, two candidates may both look right where only one can be: a fused path and its two parts, or two ways
to use one faint junction. What a surer candidate explains is no evidence for another.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.judgement.rivals import Features

PLACED = 0.97
"""With less of a call on the genome, the rest may hide a junction, and only the graph is trusted."""
SAME_OVERLAP = 0.5
"""Of their length: what two paths that splice alike must share to be versions of one transcript."""
FAINTEST = 0.004
"""A candidate with a lower first confidence is not looked at again."""


class Outline(NamedTuple):
    sizes: dict[int, int]
    """Of its pieces."""
    reads: dict[tuple[int, int], float]
    """On its links."""
    length: int
    chain: tuple[int, ...]
    breaks: tuple[tuple[int, int, int], ...] | None
    """None unless it is placed."""

    @classmethod
    def of(cls, graph: PieceGraph, call: Call) -> "Outline":
        length, links = len(call.sequence), graph.links_of(call.path)
        placed = sum([match.end - match.start for match in call.matches]) >= PLACED * length
        return cls(
            {piece: len(graph.pieces[piece].sequence) for piece in call.path},
            dict(zip(pairwise(call.path), [link.support for link in links], strict=True)),
            length,
            graph.chain(call.path) if links else (),
            call.breaks() if placed else None,
        )

    def shared(self, other: "Outline") -> int:
        return sum([self.sizes[piece] for piece in self.sizes.keys() & other.sizes.keys()])

    def is_version(self, other: "Outline") -> bool:
        """Do the two differ only in where they start and end, or in their alleles?"""
        if self.breaks is None or other.breaks is None:
            alike, least = self.chain == other.chain, max(self.length, other.length)
        else:
            alike, least = self.breaks == other.breaks, 0 if self.breaks else min(self.length, other.length)
        return alike and self.shared(other) >= SAME_OVERLAP * least


def best_versions(outlines: Sequence[Outline], chances: Sequence[float]) -> dict[int, list[int]]:
    """The number of the surest of each set of versions, with those of the others. The surest come first."""
    kept: dict[int, list[int]] = {}
    for number in sorted(range(len(outlines)), key=lambda number: -chances[number]):
        best = next((other for other in kept if outlines[number].is_version(outlines[other])), None)
        if best is None:
            kept[number] = []
        else:
            kept[best].append(number)
    return kept


def second_look(
    outlines: Sequence[Outline], chances: Sequence[float]
) -> Iterator[tuple[int, list[int], Features]]:
    """Each item of `best_versions`, with how it stands beside the others."""
    kept = best_versions(outlines, chances)
    open_pieces: dict[int, float] = {}  # the chance that no surer candidate has it
    open_links: dict[tuple[int, int], float] = {}
    for number, versions in kept.items():
        own, chance = outlines[number], chances[number]
        others = [(chances[at], outlines[at], own.shared(outlines[at])) for at in kept if at != number]
        links = [(open_links.get(link, 1), reads) for link, reads in own.reads.items()]
        bases = sum([size * open_pieces.get(piece, 1) for piece, size in own.sizes.items()])
        yield (
            number,
            versions,
            {
                "first_confidence": chance,
                "other_versions": sum([chances[at] for at in versions]),
                "unexplained_share": bases / own.length,
                "unexplained_bases": bases,
                "unexplained_link": max([left for left, _ in links], default=1),
                "unexplained_reads": max([left * reads for left, reads in links], default=-1),
                "surer_overlapping": sum(
                    [theirs for theirs, _, shared in others if shared and theirs > chance]
                ),
                "other_overlapping": sum(
                    [theirs for theirs, _, shared in others if shared and theirs <= chance]
                ),
                "surest_whole": max(
                    [theirs for theirs, other, _ in others if _is_part(own, other)], default=0
                ),
                "its_parts": sum(
                    [theirs * shared for theirs, other, shared in others if _is_part(other, own)]
                )
                / own.length,
            },
        )
        for piece in own.sizes:
            open_pieces[piece] = open_pieces.get(piece, 1) * (1 - chance)
        for link in own.reads:
            open_links[link] = open_links.get(link, 1) * (1 - chance)


def _is_part(part: Outline, whole: Outline) -> bool:
    return part.reads.keys() <= whole.reads.keys() and part.sizes.keys() <= whole.sizes.keys()
