"""How much of a library is pre-mRNA or genomic DNA."""

import math
from statistics import fmean, median

import numpy as np

from spata.assemble.isoforms.background import splice_sites
from spata.assemble.isoforms.intronic_pieces import intron_depths
from spata.assemble.isoforms.pieces import PieceGraph
from spata.profile.model import Profile
from spata.profile.specimens import Specimen

SITE_READS = 8
"""Spliced reads that make a splice site worth counting."""
LEAST_SITES = 10
"""Among fewer, a retained intron would pass for the library's rate."""
PLAIN_SITES = 0.85
"""The share of sites that are counted. At the rest, with the most unspliced reads, an exon may go on."""
LEAST_SHARE = 0.2
"""Of its bin's fragments: in a thinner sample, DNA would not join on to transcripts."""
LEAST_FLANKS = 4


class Contamination:
    """Gathers the evidence, a sampled bin at a time."""

    def __init__(self, libraries: int) -> None:
        self._ratios: list[float] = []
        self._flanks: list[float] = []
        self._intronic, self._all = np.zeros(libraries), np.zeros(libraries)

    def add_graph(self, graph: PieceGraph) -> None:
        sites = [unspliced / spliced for unspliced, spliced in splice_sites(graph) if spliced >= SITE_READS]
        self._ratios += sites
        if sites:
            counts = graph.classes.counts[:, 0::2] + graph.classes.counts[:, 1::2]
            intronic = np.repeat(np.array(intron_depths(graph)) > 0, np.diff(graph.classes.starts))
            self._intronic += counts[intronic].sum(axis=0)
            self._all += counts.sum(axis=0)

    def add_specimen(self, specimen: Specimen, share: float) -> None:
        """DNA goes on past both ends of every gene, where a longer isoform goes past one end of a few."""
        if share >= LEAST_SHARE:
            self._flanks.append(math.sqrt(math.prod(specimen.flanks)) / share)

    def add(self, other: "Contamination") -> None:
        self._ratios += other._ratios
        self._flanks += other._flanks
        self._intronic += other._intronic
        self._all += other._all

    def pre_mrna(self) -> float:
        """See `Profile.pre_mrna`."""
        if len(self._ratios) < LEAST_SITES:
            return Profile.pre_mrna
        plain = sorted(self._ratios)[: math.ceil(PLAIN_SITES * len(self._ratios))]
        return round(max(Profile.pre_mrna / 3, fmean(plain)), 3)

    def unspliced_shares(self) -> list[float | None]:
        """For each library, the share of reads at a typical splice site that are not spliced."""
        if len(self._ratios) < LEAST_SITES:
            return [None] * len(self._all)
        usual = (self._intronic.sum() + 1) / (self._all.sum() + 1)
        rates = self.pre_mrna() * (self._intronic + 1) / (self._all * usual + 1)
        return [round(rate / (1 + rate), 3) for rate in rates.tolist()]

    def genomic_dna(self) -> float | None:
        """See `Profile.genomic_dna`."""
        return round(median(self._flanks), 1) if len(self._flanks) >= LEAST_FLANKS else None
