"""Join backbones that belong together but overlap by less than k, or not at all.

An end is bridged by lengthening it until it does overlap its neighbour; patching does the rest. The
evidence is the genome (the two touch there, or a gap between them is short, spanned or coding), or
read pairs and a short overlap.

An *end* is numbered 2b for the right end of backbone b, and 2b + 1 for its left. The strand with the same
number is the one that has this end on the right.
"""

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Placer
from spata.assemble.graph._genome_bridges import add_genome_bridges
from spata.assemble.graph._tails import Tails
from spata.assemble.graph.backbones import Backbones

TAIL_REACH = 50_000
"""How far off a few bases past a junction are sought. Most introns are shorter, and the search is slow."""


def bridge(backbones: Backbones, placer: Placer | None, k: int) -> tuple[Backbones, NDArray[np.int64]]:
    """Return the lengthened backbones, and for each base its position on the genome plus 1, or 0."""
    tails = Tails(backbones.bases, backbones.starts, backbones.layout, k)
    if placer:
        add_genome_bridges(tails, placer.kernel, TAIL_REACH)
    tails.add_overlaps()
    bases, starts, depths, places = tails.lengthened(backbones.depths)
    return Backbones(bases, starts, depths, backbones.read_counts, backbones.layout), places
