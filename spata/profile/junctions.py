"""Learn the organism's introns, and its distance from the genome, from the backbones of a few deep bins.

The backbones are placed with no liking for any splice signal. Where exon and intron begin alike a junction
has several readings, on either strand, and the motifs are the fewest that give most junctions one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import DIVERGED, Match, Placer
from spata.assemble.graph.backbones import grow_backbones
from spata.assemble.route import Bin
from spata.forks import forked_map
from spata.inputs import Options
from spata.placement import LONGEST_INTRON, SHORTEST_INTRON
from spata.profile.introns import ACCEPTOR_LEAD, DONOR_LEAD, USUAL_INTRONS, Introns, Rows
from spata.reads.chunk import UNKNOWN
from spata.sequence import decode, plain

ENOUGH = 200
"""Junctions after which no more bins are looked at."""
SHORTEST_POSSIBLE = 12
"""The shortest introns known have 15 bases."""
MIN_FLANK = 25
"""Bases that must be placed on either side of a junction."""
MIN_DEPTH = 3
"""Reads on a base that make it sure."""
SLIDE = 8
"""How far from where it was placed a junction may truly be."""
PRIOR_JUNCTIONS = 20
"""What the prior counts for."""
MIN_SIGHTINGS, CHANCE_SHARE = 3, 1 / 16
"""A new motif must explain so many junctions, and this share more of those that are unexplained."""
LONGEST_DELETION = 50
"""A shorter gap without signals says nothing of introns."""
SPARE_LENGTH = 2
"""Bases by which an intron may be shorter than any seen."""

_NEUTRAL = Introns(motifs=(), octaves=(5,) * len(USUAL_INTRONS.octaves), shortest=SHORTEST_POSSIBLE)


class Reading(NamedTuple):
    """One place and strand that a junction may have."""

    motif: str
    mismatches: int
    """Beyond those of the best place."""
    bits: float
    """Of the other bases around its sites, by the prior."""
    donor: bytes
    acceptor: bytes


class Junction(NamedTuple):
    length: int
    readings: list[Reading]


def learn_from_genome(
    bins: Sequence[Callable[[], Bin]], options: Options, threads: int = 1
) -> tuple[Introns, float | None]:
    """The introns, and the share of bases that differ from the genome in a typical bin, if any is placed.

    Each of the `bins` is called to open it.
    """
    junctions: dict[tuple[int, int], Junction] = {}
    rates = []
    with closing(forked_map(lambda opened: _compare(opened(), options), bins, threads)) as comparisons:
        for found, rate in comparisons:
            for place, junction in found:
                junctions.setdefault(place, junction)
            if rate is not None:
                rates.append(rate)
            if len(junctions) >= ENOUGH:
                break
    if not rates:
        return USUAL_INTRONS, None
    divergence = round(median_low(rates), 4)
    return learn_introns(list(junctions.values()), divergence), divergence


def _compare(reads: Bin, options: Options) -> tuple[list[tuple[tuple[int, int], Junction]], float | None]:
    """Its sure junctions with their places, and the share of its sure bases that differ, if it has any."""
    assert reads.index
    backbones = grow_backbones(reads.chunks(), options)
    placer = Placer(reads.index, reads.windows, backbones.bases, _NEUTRAL, DIVERGED)
    junctions, compared, differing = [], 0, 0
    for start, end in pairwise(backbones.starts.tolist()):
        sequence, sure = plain(backbones.bases[start:end].tobytes()), backbones.depths[start:end] >= MIN_DEPTH
        matches = placer.place(sequence, reach=0) if sure.any() else []
        for match in matches:
            counted = sure[match.start : match.end]
            compared += int(counted.sum())
            differing += int(_differences(sequence, match.start, match.end, match, placer)[counted].sum())
        for first, second in pairwise(matches):
            if _is_sure(first, second) and sure[second.start]:
                length = second.site - first.end_site
                junction = Junction(length, list(_readings(sequence, first, second, placer)))
                junctions.append(((max(first.end_site, -second.site), length), junction))
    return junctions, differing / compared if compared else None


def learn_introns(junctions: list[Junction], divergence: float) -> Introns:
    """On a relative's genome a motif may cost a mismatch, and some of the motifs seen are mere mutations."""
    mismatches = int(divergence >= DIVERGED)
    shares = dict(USUAL_INTRONS.motifs) | _new_motifs(junctions, mismatches, divergence * len(junctions))
    chosen = [(own.length, _best_reading(own, shares, mismatches)) for own in junctions]
    tiny = [(length, reading) for length, reading in chosen if length < SHORTEST_INTRON]
    signalled = [length for length, reading in tiny if reading]
    shortest = SHORTEST_INTRON
    if len(signalled) >= max(MIN_SIGHTINGS, len(tiny) / 2):
        shortest = max(SHORTEST_POSSIBLE, min(signalled) - SPARE_LENGTH)
    chosen = [(length, own) for length, own in chosen if length >= (shortest if own else LONGEST_DELETION)]
    if not chosen:
        return USUAL_INTRONS
    readings = [reading for _, reading in chosen if reading]
    counts, total = Counter(reading.motif for reading in readings), len(chosen) + PRIOR_JUNCTIONS
    prior = Counter(dict(USUAL_INTRONS.motifs))
    return Introns(
        junctions=len(chosen),
        motifs=tuple((motif, (counts[motif] + PRIOR_JUNCTIONS * prior[motif]) / total) for motif in shares),
        donor=_matrix(USUAL_INTRONS.donor, [reading.donor for reading in readings]),
        acceptor=_matrix(USUAL_INTRONS.acceptor, [reading.acceptor for reading in readings]),
        octaves=_octaves([length for length, _ in chosen]),
        shortest=shortest,
        median_length=median_low(length for length, _ in chosen),
    )


def _is_sure(first: Match, second: Match) -> bool:
    return (
        first.window == second.window
        and first.end == second.start
        and min(first.end - first.start, second.end - second.start) >= MIN_FLANK
        and SHORTEST_POSSIBLE <= second.site - first.end_site <= LONGEST_INTRON
    )


def _differences(sequence: bytes, start: int, end: int, match: Match, placer: Placer) -> NDArray[np.bool_]:
    """Which of these bases differ from the genome along the match's diagonal. An N does not."""
    shift = match.site - match.start
    genome = np.frombuffer(placer.genome(start + shift, end + shift), np.uint8)
    differs: NDArray[np.bool_] = (np.frombuffer(sequence[start:end], np.uint8) != genome) & (genome < UNKNOWN)
    return differs


def _readings(sequence: bytes, first: Match, second: Match, placer: Placer) -> Iterator[Reading]:
    low, high = first.end - SLIDE, first.end + SLIDE
    left, right = (_differences(sequence, low, high, match, placer) for match in (first, second))
    costs = np.cumsum([0, *(left.astype(np.int64) - right).tolist()])
    for slide, cost in enumerate((costs - costs.min()).tolist(), -SLIDE):
        start, end = first.end_site + slide, second.site + slide
        for site, after in ((start, end), (-end, -start)) if cost <= 1 else ():
            donor = placer.genome(site - DONOR_LEAD, site - DONOR_LEAD + len(_NEUTRAL.donor))
            acceptor = placer.genome(after - ACCEPTOR_LEAD, after - ACCEPTOR_LEAD + len(_NEUTRAL.acceptor))
            motif = f"{decode(donor[DONOR_LEAD:][:2])}-{decode(acceptor[:ACCEPTOR_LEAD][-2:])}"
            if "N" not in motif:
                yield Reading(motif, cost, placer.sites.context_bits(site, after, 1), donor, acceptor)


def _best_reading(junction: Junction, shares: dict[str, float], mismatches: int) -> Reading | None:
    known = [own for own in junction.readings if own.motif in shares and own.mismatches <= mismatches]
    return max(
        known, key=lambda own: (-own.mismatches, own.bits + math.log2(shares[own.motif])), default=None
    )


def _new_motifs(junctions: list[Junction], mismatches: int, mutated: float) -> dict[str, float]:
    """With their shares. A motif and its twin on the other strand explain as much: the better sites win."""
    found: dict[str, float] = {}
    while True:
        known = dict(USUAL_INTRONS.motifs) | found
        unexplained = [own for own in junctions if not _best_reading(own, known, mismatches)]
        sightings = defaultdict(list)
        for junction in unexplained:
            for motif, bits in {
                own.motif: own.bits for own in junction.readings if not own.mismatches
            }.items():
                sightings[motif].append(bits)
        best = max(sightings, key=lambda motif: (len(sightings[motif]), sum(sightings[motif])), default=None)
        if best is None or len(sightings[best]) < MIN_SIGHTINGS + CHANCE_SHARE * len(unexplained) + mutated:
            return found
        found[best] = len(sightings[best]) / len(junctions)


def _matrix(prior: Rows, sites: list[bytes]) -> Rows:
    counts = PRIOR_JUNCTIONS / 100 * np.array(prior)
    bases = np.frombuffer(b"".join(sites), np.uint8).reshape(-1, len(prior), 1)
    counts += (bases == np.arange(4)).sum(axis=0)
    return tuple(map(tuple, (100 * counts / counts.sum(axis=1, keepdims=True)).round(2).tolist()))


def _octaves(lengths: list[int]) -> tuple[float, ...]:
    """Each length is spread a little over the octaves beside its own."""
    counts = np.bincount([length.bit_length() - 1 for length in lengths], minlength=len(_NEUTRAL.octaves))
    spread = np.convolve(counts, [0.05, 0.8, 0.15], "same")
    spread += PRIOR_JUNCTIONS / 100 * np.array(USUAL_INTRONS.octaves)
    return tuple((100 * spread / spread.sum()).round(4).tolist())
