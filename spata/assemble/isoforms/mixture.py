"""The model behind path choice and abundance.

Each transcript sheds fragments at its own rate. A fragment that several transcripts could have given
is evidence for all of them, weighted by the length it would have had in each.

Real coverage is uneven, but a bias at one place acts alike on every isoform that passes it. So each
piece has a gamma-distributed factor of its own, integrated out: the number of fragment ends in a piece
is negative binomial and says little, while their division among junctions keeps its full weight.

A background stands for pre-mRNA, genomic DNA and artifacts: see background.py.
"""

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms._mixture import Mixture
from spata.assemble.isoforms.background import Background
from spata.assemble.isoforms.pieces import PieceGraph
from spata.profile.model import Profile

BACKGROUND = 0.0005
"""Of the depth nearby: misplaced reads, chimeras and splicing errors."""
PRE_MRNA_MARGIN = 1.5
"""Introns differ in how long they last, so their background is this many times the gene's rate."""
LEAST_BACKGROUND = 0.02
"""In coverage, however shallow the locus."""
SHORTEST_TIP = 70
"""A shorter first or last exon is more likely cut short by too few reads, so it counts as this long."""
EVENNESS = 0.0005
"""The factor's shape for each base, times the library's roughness: a twentieth of what the roughness of a
hundred bases would give, because biases also drift over far more than that."""
DEEP_EVENNESS, BACKGROUND_EVENNESS = 0.03, 2
"""Added in proportion to depth and to background, or a factor could blow background up to any depth."""


def make_mixture(graph: PieceGraph, background: Background, profile: Profile) -> Mixture:
    classes = graph.classes
    rates = np.array(background.nearby) / profile.bases_per_fragment
    stray = PRE_MRNA_MARGIN * background.pre_mrna * np.array(background.introns) + LEAST_BACKGROUND
    if profile.genomic_dna:
        stray += [profile.genomic_dna * (not piece.junctions) for piece in graph.pieces]
    backgrounds = BACKGROUND * rates + stray / profile.bases_per_fragment
    return Mixture(
        _exposed_lengths(graph),
        classes.first_piece,
        classes.starts,
        classes.members,
        classes.member_starts,
        classes.splits,
        classes.spans,
        classes.counts,
        backgrounds,
        EVENNESS / profile.roughness + DEEP_EVENNESS * rates + BACKGROUND_EVENNESS * backgrounds,
        profile.length_weights,
        profile.fragment_mean,
    )


def _exposed_lengths(graph: PieceGraph) -> NDArray[np.int32]:
    """Without this, a stub of one read would fit a deep isoform as well as its true first exon does."""
    lengths = [len(piece.sequence) for piece in graph.pieces]
    leaving, entering = [0] * len(lengths), [0] * len(lengths)
    for source, target, _, _ in graph.links:
        leaving[source] += 1
        entering[target] += 1
    for source, target, _, _ in graph.links:
        if not entering[source] and entering[target] > 1:
            lengths[source] = max(lengths[source], SHORTEST_TIP)
        if not leaving[target] and leaving[source] > 1:
            lengths[target] = max(lengths[target], SHORTEST_TIP)
    return np.array(lengths, np.int32)
