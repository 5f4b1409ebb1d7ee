"""The model behind path choice and abundance.

Each transcript sheds fragments at its own rate, evenly along its length. A fragment that several
transcripts could have given is evidence for all of them, weighted by the length it would have had in
each. A background, in proportion to the depth nearby, stands for pre-mRNA and artifacts.
"""

import math

import numpy as np

from spata.assemble._mixture import Mixture
from spata.assemble.pieces import PieceGraph
from spata.assemble.profile import Profile

INTRON_BACKGROUND = 0.05
BACKGROUND = 0.0005
"""Of the depth nearby."""
LEAST_BACKGROUND = 0.005
"""In coverage, however shallow the locus."""
SHAPE = 2
EVENNESS = 0.001
DEEP_EVENNESS = 0.03
REACH = 2000
"""Bases over which a gene's depth fades as the measure of its neighbours' background."""


def nearby_depths(graph: PieceGraph) -> list[float]:
    """For each piece, the coverage of the deepest pieces around it, faded by distance."""
    depths = [piece.coverage for piece in graph.pieces]
    fades = [math.exp(-len(piece.sequence) / REACH) for piece in graph.pieces]
    for source, target, _, _ in graph.links:
        depths[target] = max(depths[target], depths[source] * fades[target])
    for source, target, _, _ in reversed(graph.links):
        depths[source] = max(depths[source], depths[target] * fades[source])
    return depths


def make_mixture(graph: PieceGraph, depths: list[float], introns: list[float], profile: Profile) -> Mixture:
    classes = graph.classes
    backgrounds = BACKGROUND * np.array(depths) + INTRON_BACKGROUND * np.array(introns)
    backgrounds = (backgrounds + LEAST_BACKGROUND) / profile.bases_per_fragment
    return Mixture(
        np.array([len(piece.sequence) for piece in graph.pieces], np.int32),
        classes.first_piece,
        classes.starts,
        classes.members,
        classes.member_starts,
        classes.splits,
        classes.spans,
        classes.counts,
        backgrounds,
        EVENNESS / profile.roughness
        + DEEP_EVENNESS * np.array(depths) / profile.bases_per_fragment
        + SHAPE * backgrounds,
        profile.length_weights,
        profile.fragment_mean,
    )
