"""How like the consensus a splice site on the genome is, and where that suggests an unseen intron."""

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Placer
from spata.profile.introns import ACCEPTOR_LEAD, DONOR_LEAD

BACK, AHEAD = 6, 80
"""How far a splice site may lie inside the sequence that reads cover, and beyond it."""
DISTANCE_COST = 0.06
"""In bits, for each base that no read covers."""
MIN_BITS = 14.0
"""For both sites together. About three in four guesses that pass it are annotated introns."""
SHORT_INTRONS = 0.055
"""A gap shorter than all but this share of introns is more likely exon."""


def likeliest_intron(placer: Placer, end_site: int, site: int) -> tuple[int, int] | None:
    """Its first site and the one after its last, between exons covered up to `end_site` and from `site`."""
    best, intron, model = MIN_BITS, None, placer.introns
    shortest = max(model.shortest, model.length_under(SHORT_INTRONS))
    for sign, low, high in (1, end_site, site), (-1, -site, -end_site):
        donor_bits, donor = _best(placer, model.donor_bits, DONOR_LEAD, low, 1)
        acceptor_bits, acceptor = _best(placer, model.acceptor_bits, ACCEPTOR_LEAD, high, -1)
        if donor_bits + acceptor_bits > best and acceptor - donor >= shortest:
            best = donor_bits + acceptor_bits
            intron = (donor, acceptor) if sign > 0 else (-acceptor, -donor)
    return intron


def site_bits(placer: Placer, start: int, end: int, strand: int) -> float:
    """How like the organism's consensus an intron's splice sites are, on strand 1 or -1."""
    return placer.sites.consensus_bits(start, end, strand)


def _best(
    placer: Placer, matrix: NDArray[np.float64], lead: int, covered: int, step: int
) -> tuple[float, int]:
    """The best score and site near the end of coverage. The matrix has `lead` rows before the site."""
    first, last = sorted((covered - step * BACK, covered + step * AHEAD))
    return placer.sites.best_site(matrix, lead, first, last, covered, DISTANCE_COST)
