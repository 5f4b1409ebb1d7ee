"""What the assembler must know of a job's libraries."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.genetic_code import STANDARD
from spata.profile.introns import USUAL_INTRONS, Introns

LONGEST_FRAGMENT = 1024
ODD_LENGTH = 0.002
"""The weight of a fragment of any length at all, beside 1 for the usual length."""


class Ends(NamedTuple):
    """Of a typical well-covered transcript."""

    untranslated_5: float = 100
    untranslated_3: float = 200
    """In bases."""


USUAL_ENDS = Ends()


@dataclass(frozen=True)
class Profile:
    senses: tuple[int, ...]
    """For each library: 1 if its first reads are the sense strand, -1 if antisense, 0 if either."""
    leak: float = 0.02
    """In a stranded job, reads on a strand are an artifact up to this share of those opposite."""
    fragment_mean: float = 250
    """The stretch of transcript that a fragment covers: for single reads, their length."""
    fragment_sd: float = 100
    bases_per_fragment: float = 200
    roughness: float = 0.3
    """How unevenly fragments start along a transcript: the squared variation over a hundred bases."""
    differences: float = 0
    """The share of good bases that differ from the consensus: unflagged errors, and alleles."""
    paired: bool = True
    """Whether most fragments were read from both ends."""
    introns: Introns = USUAL_INTRONS
    divergence: float = 0
    """The share of assembled bases that differ from the genome given."""
    heterozygosity: float | None = None
    """The share of bases at which a gene's two alleles differ; None until it is measured."""
    pre_mrna: float = 0.03
    """At a typical splice site, the reads that run on into the intron for each that is spliced."""
    genomic_dna: float = 0
    """The coverage of sequence that is not transcribed."""
    three_prime_bias: float = 1
    """The coverage of a typical transcript's last fifth over that of its first."""
    genetic_code: int = STANDARD
    spliced_share: float = -1
    """Of the well-covered transcripts that lie on the genome; negative if too few do."""
    coding_share: float = 0.6
    """Of a typical transcript's length. The rest is its untranslated ends."""
    ends: Ends = USUAL_ENDS

    @cached_property
    def stranded(self) -> bool:
        return all(self.senses)

    @cached_property
    def sense_array(self) -> NDArray[np.int8]:
        """`senses` for the kernels. A job that mixes kinds of library is assembled as unstranded."""
        return np.array(self.senses, np.int8) * np.int8(self.stranded)

    @cached_property
    def length_weights(self) -> NDArray[np.float64]:
        """How likely each fragment length is, relative to the usual one. Log-normal, as inserts are."""
        spread = math.log1p((self.fragment_sd / self.fragment_mean) ** 2)
        mode = self.fragment_mean * math.exp(-1.5 * spread)
        weights = [
            math.exp(-(math.log(max(n, 1) / mode) ** 2) / (2 * spread)) for n in range(LONGEST_FRAGMENT)
        ]
        return np.maximum(weights, ODD_LENGTH)
