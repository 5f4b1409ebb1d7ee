"""From a trimmed graph to IsoTree's transcripts and their expression."""

import numpy as np

from spata.assemble.evidence.placer import Placer
from spata.assemble.isoforms._mixture import effective_length
from spata.assemble.isoforms.candidates import MIN_LENGTH, Call
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.methods.isotree.assignment import Budget
from spata.assemble.methods.isotree.pairs import Mapped, PairMapper
from spata.assemble.methods.isotree.splicing_graph import SplicingGraph
from spata.assemble.methods.isotree.tree import balance, grow_tree
from spata.profile.model import Profile

LEAST_WEIGHT = 1.5
"""In coverage."""
MAX_LEAVES = 200
"""For one graph, the heaviest first. Each costs a pass over the graph's fragments."""


def call_leaves(graph: PieceGraph, placer: Placer | None, profile: Profile) -> tuple[list[Call], list[str]]:
    splicing, budget, mapper = SplicingGraph.of(graph), Budget(), PairMapper(graph, profile)
    leaves = grow_tree(balance(splicing.weights), budget)
    leaves = [leaf for leaf in leaves if leaf.weight >= LEAST_WEIGHT]
    kept: dict[Path, tuple[float, Mapped]] = {}
    for leaf in leaves[:MAX_LEAVES]:
        path = splicing.pieces(leaf.path)
        if len(graph.spell(path)) >= MIN_LENGTH:
            mapped = mapper.map(path)
            if mapper.covers(path, leaf.weight, mapped):
                kept[path] = leaf.weight, mapped

    calls = [Call.of(graph, path, placer) for path in kept]
    claims = np.zeros(len(graph.classes.counts))
    for weight, mapped in kept.values():
        claims[mapped.classes] += weight
    for call in calls:
        # The leaf's weight is its expression. Fragments that fit several leaves are shared by it.
        call.coverage, mapped = kept[call.path]
        shares = call.coverage / claims[mapped.classes]
        call.counts = (shares[:, None] * graph.classes.counts[mapped.classes]).sum(axis=0)
        call.effective_length = effective_length(len(call.sequence), profile.fragment_mean)
    flags = ["search_cut_short"] * budget.exceeded + ["too_many_paths"] * (len(leaves) > MAX_LEAVES)
    return calls, flags
