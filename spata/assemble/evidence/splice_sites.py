"""How like the consensus a splice site on the genome is, and where that suggests an unseen intron."""

import math
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Placer

BACK, AHEAD = 6, 80
"""How far a splice site may lie inside the sequence that reads cover, and beyond it."""
DISTANCE_COST = 0.06
"""In bits, for each base that no read covers."""
MIN_BITS = 14.0
"""For both sites together. About three in four guesses that pass it are annotated introns."""
SHORTEST = 50
"""A shorter gap is more likely exon."""

# Rough percentages of A, C, G and T: a compromise between the consensus of animals and that of plants.
_EXON_END = [(35, 35, 18, 12), (62, 12, 11, 15), (10, 4, 79, 7)]
_INTRON_START = [
    (0, 0, 100, 0),
    (0, 1, 0, 99),
    (60, 4, 30, 6),
    (66, 10, 10, 14),
    (12, 6, 70, 12),
    (18, 15, 17, 50),
]
_TRACT = [(11, 27, 12, 50)] * 12
_INTRON_END = [(25, 22, 28, 25), (6, 66, 1, 27), (100, 0, 0, 0), (0, 0, 100, 0)]
_EXON_START = [(25, 13, 51, 11)]


def _bits(rows: list[tuple[int, int, int, int]]) -> NDArray[np.float64]:
    return np.log2(np.maximum(rows, 1e-6) / 25)


_DONOR, _ACCEPTOR = _bits(_EXON_END + _INTRON_START), _bits(_TRACT + _INTRON_END + _EXON_START)


def likeliest_intron(placer: Placer, end_site: int, site: int) -> tuple[int, int] | None:
    """Its first site and the one after its last, between exons covered up to `end_site` and from `site`."""
    best, intron = MIN_BITS, None
    for sign, low, high in (1, end_site, site), (-1, -site, -end_site):
        donor_bits, donor = _best(placer, _DONOR, len(_EXON_END), low, 1)
        acceptor_bits, acceptor = _best(placer, _ACCEPTOR, len(_ACCEPTOR) - len(_EXON_START), high, -1)
        if donor_bits + acceptor_bits > best and acceptor - donor >= SHORTEST:
            best = donor_bits + acceptor_bits
            intron = (donor, acceptor) if sign > 0 else (-acceptor, -donor)
    return intron


def site_bits(placer: Placer, start: int, end: int, strand: int) -> float:
    """How like the consensus an intron's splice sites are, on strand 1 or -1."""
    start, end = (start, end) if strand > 0 else (-end, -start)
    donor = placer.genome(start - len(_EXON_END), start + len(_INTRON_START))
    acceptor = placer.genome(end - len(_TRACT + _INTRON_END), end + len(_EXON_START))
    rows = chain(zip(_DONOR.tolist(), donor, strict=False), zip(_ACCEPTOR.tolist(), acceptor, strict=False))
    return math.fsum(row[code & 3] for row, code in rows)


def _best(
    placer: Placer, matrix: NDArray[np.float64], lead: int, covered: int, step: int
) -> tuple[float, int]:
    """The best score and site near the end of coverage. The matrix has `lead` rows before the site."""
    first, last = sorted((covered - step * BACK, covered + step * AHEAD))
    bases = np.frombuffer(placer.genome(first - lead, last - lead + len(matrix)), np.uint8)
    if len(bases) != last - first + len(matrix):
        return -math.inf, 0
    scores = matrix[np.arange(len(matrix)), sliding_window_view(bases & 3, len(matrix))].sum(axis=1)
    scores -= DISTANCE_COST * np.abs(np.arange(first, last + 1) - covered)
    return float(scores.max()), first + int(scores.argmax())
