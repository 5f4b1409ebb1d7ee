"""The steps from a bin's reads to its simplified graph."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.alleles import AlleleTest
from spata.assemble.graph.backbones import Backbones, grow_backbones
from spata.assemble.graph.bridges import bridge
from spata.assemble.graph.divergence import misfit
from spata.assemble.graph.foreign_ends import trim_foreign_ends
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.patching import patch_and_cut
from spata.assemble.graph.read_support import supported_graph
from spata.assemble.graph.simplify import drop_tips, simplify, trim_filled_ends
from spata.assemble.graph.unseen_junctions import close_gaps
from spata.assemble.turns import Steps, Stepwise
from spata.inputs import OPTION_RANGES, Options
from spata.profile.model import Profile
from spata.reads.packed import MarkedChunk

SPREAD = 4
"""e1 is raised by this many times the usual share of differences, so that few reads exceed it by chance."""
FEWEST_BASES = 100
"""Backbones with fewer between them cannot make a transcript, even with their gaps filled."""


class Built(NamedTuple):
    components: list[list[Node]]
    placer: Placer | None
    complete: bool
    """False if reads were left out."""


@Stepwise
def build_components(
    chunks: Callable[[], Iterable[MarkedChunk]],
    make_placer: Callable[[NDArray[np.uint8]], Placer | None],
    options: Options,
    profile: Profile,
    is_wanted: Callable[[list[Node]], bool],
    *,
    by_longest_overlap: bool = False,
    trim: Callable[[Graph], None] | None = None,
    mend: Callable[[Graph, Placer | None], None] | None = None,
    least_mass: float = 0,
) -> Steps[Built]:
    """`make_placer` is given all the sequence that will be placed.

    `trim` is a method's own last step, and `mend` that of the long reads. Nothing is wanted that has
    fewer bases of reads on it than `least_mass`, unless `mend` adds to them.
    """
    if not (mend or any(mass >= least_mass for mass in accumulate(len(own.bases) for own in chunks()))):
        return Built([], None, True)
    options = _tolerant(options, profile.differences)
    yield
    backbones = grow_backbones(chunks(), options, by_longest_overlap=by_longest_overlap)
    if len(backbones.bases) < FEWEST_BASES:
        return Built([], None, backbones.complete)
    yield
    placer = make_placer(backbones.bases)
    if placer and backbones.guesses:
        backbones = grow_backbones(chunks(), options, guide=partial(misfit, placer))
    yield
    bridged, places = bridge(backbones, placer, options.k)
    yield
    twins = patch_and_cut(bridged, places, options)
    del bridged, places
    yield
    graph = supported_graph(twins, chunks(), profile)
    yield
    simplify(graph, AlleleTest(placer, profile.heterozygosity, profile.stranded))
    if trim:
        trim(graph)
    yield
    if placer:
        _mend_ends(graph, backbones, placer, profile, is_wanted)
    if mend:
        mend(graph, placer)
    return Built(list(filter(is_wanted, graph.components())), placer, backbones.complete)


@lru_cache(maxsize=1)
def _tolerant(options: Options, differences: float) -> Options:
    return replace(options, e1=min(OPTION_RANGES["e1"][1], options.e1 + SPREAD * differences))


def _mend_ends(
    graph: Graph,
    backbones: Backbones,
    placer: Placer,
    profile: Profile,
    is_wanted: Callable[[list[Node]], bool],
) -> None:
    close_gaps(graph, backbones, placer, profile)
    graph.compact()
    if not placer.diverged:  # a relative's genome often goes on differently from a true end
        for nodes in filter(is_wanted, graph.components()):
            trim_foreign_ends(graph, nodes, placer)
    drop_tips(graph)
    graph.compact()
    trim_filled_ends(graph)
