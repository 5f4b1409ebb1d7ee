"""Learn what the libraries and the organism are like, by building the graphs of a few bins blind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import Any

import numpy as np

from spata.assemble.graph.alleles import count_alleles, heterozygosity_findings, measure_heterozygosity
from spata.assemble.route import Bin, build_graphs
from spata.forks import forked_map
from spata.inputs import Options, Strandedness
from spata.profile import coding, coverage, strandedness
from spata.profile.contamination import Contamination
from spata.profile.ends import usual_ends
from spata.profile.introns import USUAL_INTRONS, Introns
from spata.profile.model import LONGEST_FRAGMENT, Profile
from spata.profile.specimens import Specimen, find_specimens

MIN_SPREAD = 0.15
"""Of the mean: positions are rounded, so lengths are never taken as more exact."""
TYPICAL_FRAGMENTS = 100
"""Beside a bin's deepest transcript, those with fewer are too often pieces, or intron."""
LEAST_PLACED = 5
"""Transcripts on the genome that can show what share is spliced."""
NOTABLE_BIAS, NOTABLE_PRE_MRNA, NOTABLE_DNA = 3, 0.05, 0.5
"""From these on, the user is told."""
SENSES: dict[Strandedness, int] = {"forward": 1, "reverse": -1, "unstranded": 0}


@dataclass(frozen=True)
class LibraryFacts:
    name: str
    declared: Strandedness
    paired: bool
    fragments: int
    bases: int


@dataclass(frozen=True)
class Survey:
    profile: Profile
    libraries: list[dict[str, Any]]
    """`strandedness`, `fragment_length` and `profile` of each, for the summary."""
    warnings: list[str]
    organism: dict[str, Any]
    findings: list[str]


class _Sample:
    """What the sampled bins showed."""

    def __init__(self, libraries: int) -> None:
        self.libraries, self.genome_bases = libraries, 0
        self.specimens: list[Specimen] = []
        self.deepest: list[bytes] = []
        self.typical: list[Specimen] = []
        self.spliced: list[bool] = []
        self.differences: list[float] = []
        self.alleles: list[tuple[int, int]] = []
        self.lengths = np.zeros((self.libraries, LONGEST_FRAGMENT), np.int64)
        self.fragments = np.zeros(self.libraries, np.int64)
        self.windows = [np.empty((0, 2))]
        self.contamination = Contamination(self.libraries)

    @classmethod
    def of(cls, reads: Bin, blind: Profile, options: Options) -> "_Sample":
        sample = cls(len(blind.senses))
        sample._measure(reads, blind, replace(options, method="phased"))
        return sample

    def add(self, other: "_Sample") -> None:
        self.genome_bases = max(self.genome_bases, other.genome_bases)
        self.specimens += other.specimens
        self.deepest += other.deepest
        self.typical += other.typical
        self.spliced += other.spliced
        self.differences += other.differences
        self.alleles += other.alleles
        self.lengths += other.lengths
        self.fragments += other.fragments
        self.windows += other.windows
        self.contamination.add(other.contamination)

    def _measure(self, reads: Bin, blind: Profile, options: Options) -> None:
        built = build_graphs(reads, options, blind)
        for chunk in reads.chunks():
            self.fragments += np.bincount(chunk.libraries, minlength=self.libraries)
        if not (threads := built.threads):
            return
        self.genome_bases = int(reads.index.starts[-1]) if reads.index else 0
        self.lengths += threads.counter.length_counts()
        self.differences.append(threads.counter.differences() / max(1, int(threads.coverage.sum())))
        self.alleles.append(count_alleles(threads))
        self.windows += coverage.neighbouring_windows(threads)
        for graph in built.graphs:
            self.contamination.add_graph(graph)
        own = sorted(
            find_specimens(threads, built.splicing, self.libraries), key=lambda one: -one.fragments.sum()
        )
        self.specimens += own
        for specimen in own:
            self.contamination.add_specimen(specimen, reads.share)
        for specimen in own[: 1 + int(sum(one.fragments.sum() >= TYPICAL_FRAGMENTS for one in own[1:]))]:
            self.typical.append(specimen)
            if built.placer and (specimen.junctions or built.placer.place(specimen.sequence, reach=0)):
                self.spliced.append(bool(specimen.junctions))
        self.deepest += [specimen.sequence for specimen in own[:1]]


def survey(
    bins: Sequence[Callable[[], Bin]],
    libraries: Sequence[LibraryFacts],
    options: Options,
    introns: Introns = USUAL_INTRONS,
    divergence: float = 0,
    threads: int = 1,
) -> Survey:
    """Each of the `bins` is called to open it."""
    fragments = max(1, sum(library.fragments for library in libraries))
    bases = max(1, sum(library.bases for library in libraries))
    blind = Profile(
        (0,) * len(libraries), bases_per_fragment=bases / fragments, introns=introns, divergence=divergence
    )
    sample = _Sample(len(libraries))
    for measured in forked_map(lambda opened: _Sample.of(opened(), blind, options), bins, threads):
        sample.add(measured)

    code = (
        coding.find_genetic_code(sample.deepest) if options.genetic_code == "auto" else options.genetic_code
    )
    strands = strandedness.find_all(sample.specimens, len(libraries), code)
    used = [finding.resolve(library.declared) for library, finding in zip(libraries, strands, strict=True)]
    lengths = [
        coverage.mean_and_sd(counts) if library.paired else None
        for library, counts in zip(libraries, sample.lengths, strict=True)
    ]
    *biases, bias = coverage.three_prime_biases(_oriented(sample.specimens, code), len(libraries))
    dna = sample.contamination.genomic_dna()
    mean, sd = _pooled_length(libraries, lengths, fragments)
    profile = replace(
        blind,
        senses=tuple(SENSES[own] for own in used),
        leak=max(finding.leak for finding in strands),
        fragment_mean=round(mean, 1),
        fragment_sd=round(sd, 1),
        bases_per_fragment=round(blind.bases_per_fragment, 1),
        roughness=coverage.roughness(np.concatenate(sample.windows)),
        differences=round(median(sample.differences or [0]), 4),
        heterozygosity=measure_heterozygosity(sample.alleles),
        paired=2 * sum(library.fragments for library in libraries if library.paired) >= fragments,
        pre_mrna=sample.contamination.pre_mrna(),
        genomic_dna=dna or 0,
        three_prime_bias=bias or 1,
        genetic_code=code,
        spliced_share=round(fmean(sample.spliced), 2) if len(sample.spliced) >= LEAST_PLACED else -1,
        coding_share=coding.coding_share((own.sequence for own in sample.typical), code),
        ends=usual_ends(_oriented(sample.typical, code), code),
    )

    dna_share = (
        round(min(1, dna * sample.genome_bases / bases), 3)
        if dna is not None and sample.genome_bases
        else None
    )
    # Without a genome only the splice sites that have unspliced reads are seen, so their rate would mislead.
    unspliced_shares = (
        sample.contamination.unspliced_shares() if sample.genome_bases else [None] * len(libraries)
    )
    reports = [
        {
            "strandedness": finding.report(library.declared),
            "fragment_length": length and {"mean": round(length[0], 1), "sd": round(length[1], 1)},
            "surveyed_fragments": surveyed,
            "profile": {"three_prime_bias": own_bias, "pre_mrna": unspliced, "genomic_dna": dna_share},
        }
        for library, finding, length, own_bias, unspliced, surveyed in zip(
            libraries,
            strands,
            lengths,
            biases,
            unspliced_shares,
            sample.fragments.tolist(),
            strict=True,
        )
    ]
    warnings = [
        f"{library.name} was given as {own}, but its reads look {finding.found}. "
        "It was assembled as given; run it again with strandedness auto unless you are sure."
        for library, finding, own in zip(libraries, strands, used, strict=True)
        if finding.contradicts(own)
    ]
    findings = _findings(profile, with_genome=bool(sample.genome_bases)) + (
        coding.code_findings(code) if options.genetic_code == "auto" else []
    )
    return Survey(
        profile, reports, warnings, {"genetic_code": code, "heterozygosity": profile.heterozygosity}, findings
    )


def _oriented(specimens: list[Specimen], code: int) -> list[tuple[Specimen, int]]:
    return [(own, strand) for own in specimens if (strand := strandedness.sense_of(own, code))]


def _pooled_length(
    libraries: Sequence[LibraryFacts], measured: list[tuple[float, float] | None], fragments: int
) -> tuple[float, float]:
    """The mean and standard deviation of what a fragment covers, over all libraries."""
    spans = []
    for library, length in zip(libraries, measured, strict=True):
        usual = (Profile.fragment_mean, Profile.fragment_sd)
        mean, sd = length or (usual if library.paired else (library.bases / max(1, library.fragments), 0))
        spans.append((library.fragments / fragments, mean, sd))
    mean = max(1.0, sum(weight * own for weight, own, _ in spans))
    sd = math.sqrt(sum(weight * (sd**2 + (own - mean) ** 2) for weight, own, sd in spans))
    return mean, max(sd, MIN_SPREAD * mean)


def _findings(profile: Profile, *, with_genome: bool) -> list[str]:
    found = []
    if profile.three_prime_bias >= NOTABLE_BIAS:
        found.append(
            f"Coverage is about {profile.three_prime_bias:.0f} times as deep at the 3' end of transcripts "
            "as at the 5' end, as from degraded RNA. This was allowed for, but faint genes may lack their "
            "5' ends."
        )
    if with_genome and profile.pre_mrna >= NOTABLE_PRE_MRNA:
        found.append(
            f"About {profile.pre_mrna / (1 + profile.pre_mrna):.0%} of the reads at a typical splice site "
            "are unspliced, as in total or nuclear RNA. Each intron was judged against its own gene's level, "
            "and the reads inside introns count as background."
        )
    if profile.genomic_dna >= NOTABLE_DNA:
        found.append(
            f"Reads go on beyond the ends of genes at about {profile.genomic_dna:g}x, as from genomic DNA. "
            "They were treated as background."
        )
    return found + heterozygosity_findings(profile.heterozygosity)
