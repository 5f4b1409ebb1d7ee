"""The three points on the route from reads to loci at which a method has its say."""

from collections.abc import Callable
from dataclasses import dataclass

from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.nodes import Graph
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.profile.model import Profile


@dataclass(frozen=True)
class Strategy:
    call: Callable[[PieceGraph, Placer | None, Profile], tuple[list[Call], list[str]]] | None = None
    """Gives a graph's transcripts, counted, and the flags for its loci. The default method has none."""
    by_longest_overlap: bool = False
    """See `grow_backbones`."""
    trim: Callable[[Graph], None] | None = None
    """Applied after `simplify`. It must leave the graph compact."""
