"""What an organism's introns look like: their splice signals, the bases around those, and their lengths."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.placement import LONGEST_INTRON, SHORTEST_INTRON
from spata.sequence import encode

Rows = tuple[tuple[float, ...], ...]
"""For each position, the percentages of A, C, G and T."""

# A rough compromise between the consensus of animals and that of plants.
_EXON_END = ((35, 35, 18, 12), (62, 12, 11, 15), (10, 4, 79, 7))
_INTRON_START = (
    (0, 0, 100, 0),
    (0, 1, 0, 99),
    (60, 4, 30, 6),
    (66, 10, 10, 14),
    (12, 6, 70, 12),
    (18, 15, 17, 50),
)
_INTRON_END = (*[(11, 27, 12, 50)] * 12, (25, 22, 28, 25), (6, 66, 1, 27), (100, 0, 0, 0), (0, 0, 100, 0))
_EXON_START = ((25, 13, 51, 11),)
DONOR_LEAD, ACCEPTOR_LEAD = len(_EXON_END), len(_INTRON_END)
"""The rows that come before each splice site."""
USUAL_MOTIFS = (("GT-AG", 0.986), ("GC-AG", 0.01), ("AT-AC", 0.001))
USUAL_OCTAVES = (0, 0, 0, 0, 0.5, 8, 25, 12, 11, 11, 11, 8, 6, 3.5, 2, 1.1, 0.55, 0.25, 0.07, 0.02, 0.01)
"""Wide enough for yeasts, plants and mammals."""
NOTABLE_SHARE = 0.1
"""Of introns: a kind that is rare elsewhere is common, and worth telling of, from here on."""
NOTABLY_SHORT = 40
SIGNAL_BASES = 4


@dataclass(frozen=True)
class Introns:
    """The defaults are the prior, which serves when there is no genome to learn from."""

    junctions: int = 0
    """How many it was learned from."""
    motifs: tuple[tuple[str, float], ...] = USUAL_MOTIFS
    """The share of introns that start and end with each pair of signals. The rest have none."""
    donor: Rows = _EXON_END + _INTRON_START
    acceptor: Rows = _INTRON_END + _EXON_START
    octaves: tuple[float, ...] = USUAL_OCTAVES
    """For each n, the percentage of introns that have 2**n bases or more, and fewer than twice that."""
    shortest: int = SHORTEST_INTRON
    """A shorter gap is a deletion."""
    median_length: int | None = None

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Introns":
        """From `asdict`, by way of JSON."""
        tables: dict[str, Any] = {
            name: tuple(map(tuple, saved[name])) for name in ("motifs", "donor", "acceptor")
        }
        tables["octaves"] = tuple(saved["octaves"])
        return cls(**saved | tables)

    @cached_property
    def unsignalled(self) -> float:
        """The share of introns with none of the motifs."""
        return 1 - math.fsum(share for _, share in self.motifs)

    @cached_property
    def motif_bits(self) -> NDArray[np.float64]:
        """The log odds of an intron's first two and last two bases, read in base 4. -inf if no motif."""
        bits = np.full(256, -np.inf)
        for motif, share in self.motifs:
            bits[int(motif.translate(str.maketrans("ACGT", "0123", "-")), 4)] = math.log2(256 * share)
        return bits

    @cached_property
    def common_signals(self) -> tuple[set[bytes], set[bytes]]:
        """The first two bases, and the last two, of the motifs that many introns have."""
        common = [encode(motif) for motif, share in self.motifs if share >= NOTABLE_SHARE]
        return {motif[:2] for motif in common}, {motif[-2:] for motif in common}

    @cached_property
    def donor_bits(self) -> NDArray[np.float64]:
        return _bits(self.donor)

    @cached_property
    def acceptor_bits(self) -> NDArray[np.float64]:
        return _bits(self.acceptor)

    @cached_property
    def octave_shares(self) -> NDArray[np.float64]:
        return np.maximum(self.octaves, 1e-4) / 100

    def length_under(self, share: float) -> int:
        """The length that this share of introns falls short of."""
        left = 100 * share
        for octave, percent in enumerate(self.octaves):
            if left < percent:
                return min(LONGEST_INTRON, round(2 ** (octave + left / percent)))
            left -= percent
        return LONGEST_INTRON

    def summary(self) -> dict[str, Any]:
        return {
            "junctions": self.junctions,
            "motifs": {motif: round(share, 3) for motif, share in self.motifs},
            "shortest": self.shortest,
            "median_length": self.median_length,
        }

    def findings(self, divergence: float = 0) -> list[str]:
        """A sentence for each way in which these introns are unusual, beyond what mutations would explain."""
        found = []
        if self.median_length and self.median_length < NOTABLY_SHORT:
            found.append(
                f"Introns are very short, typically {self.median_length} bases. "
                f"Gaps of {self.shortest} bases or more were taken for introns."
            )
        if rare := [f"{motif} ({share:.0%})" for motif, share in self.motifs[1:] if share >= NOTABLE_SHARE]:
            found.append(
                f"Many introns have other splice signals than GT-AG: {', '.join(rare)}. "
                "Junctions were placed by these too."
            )
        if self.unsignalled >= 2 * NOTABLE_SHARE + SIGNAL_BASES * divergence:
            found.append(
                f"About {self.unsignalled:.0%} of introns have no splice signals. "
                "Where exon and intron begin alike, their places may be off by a few bases."
            )
        return found


def _bits(rows: Rows) -> NDArray[np.float64]:
    return np.log2(np.maximum(rows, 1e-6) / 25)


USUAL_INTRONS = Introns()
