"""Weigh a two-stranded graph with all of a bin's reads, and keep one strand of each gene."""

from collections.abc import Iterable
from itertools import starmap

from spata.assemble.graph._support import Support
from spata.assemble.graph._thread import Threader
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.patching import TwinGraph
from spata.profile.model import Profile
from spata.reads.chunk import Chunk


def supported_graph(twins: TwinGraph, chunks: Iterable[Chunk], profile: Profile) -> Graph:
    """In a stranded job the result is the sense strand. Otherwise each component's strand is arbitrary."""
    support = Support(Threader(twins.bases, twins.starts, twins.edges), twins.edges, twins.twin_edges)
    for chunk in chunks:
        support.add(chunk.bases, chunk.offsets, chunk.libraries, profile.sense_array)
    spans, edges = support.sense_strand(profile.leak) if profile.stranded else support.one_strand()
    graph = Graph()
    nodes = list(starmap(Node, spans))
    graph.nodes = dict.fromkeys(nodes)
    for source, target, reads in edges:
        graph.connect(nodes[source], nodes[target], reads)
    return graph
