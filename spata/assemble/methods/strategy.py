"""The three points on the route from reads to loci at which a method has its say."""

from collections.abc import Callable
from dataclasses import dataclass

from spata.assemble.calls import Call
from spata.assemble.graph import Graph
from spata.assemble.pieces import PieceGraph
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
