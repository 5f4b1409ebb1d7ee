"""The three points on the route from reads to loci at which a method has its say."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spata.assemble.calls import Call
from spata.assemble.graph import Graph
from spata.assemble.pieces import Path, PieceGraph
from spata.assemble.placer import Placer
from spata.assemble.profile import Profile


@dataclass(frozen=True)
class Strategy:
    call: Callable[[PieceGraph, Placer | None, Profile], tuple[list[Call], list[str]]]
    """Gives a graph's transcripts, the deepest first, and the flags for its loci."""
    by_longest_overlap: bool = False
    """See `grow_backbones`."""
    trim: Callable[[Graph], None] | None = None
    """Applied after `simplify`. It must leave the graph compact."""


def uncounted_calls(graph: PieceGraph, paths: list[Path], placer: Placer | None) -> list[Call]:
    """Spell, orient and place every path. Counts, effective length and coverage are left to the method."""
    strands = {(link.source, link.target): link.joint.strand for link in graph.links}
    calls = []
    for path in paths:
        sequence = graph.spell(path)
        votes = sum(graph.pieces[piece].strand for piece in path)
        votes += sum(strands[link] for link in pairwise(path))
        matches = placer.place(sequence) if placer else []
        calls.append(Call(path, sequence, np.empty(0), 0, 0, (votes > 0) - (votes < 0), matches))
    return calls
