"""Which strand of an assembled gene is the sense strand."""

import math
from itertools import pairwise

import numpy as np

from spata.assemble.evidence.placer import Placer
from spata.assemble.evidence.reading_frames import MIN_CODONS, find_frames
from spata.assemble.evidence.splice_sites import site_bits
from spata.assemble.isoforms import chance_signals
from spata.assemble.isoforms.candidates import Call
from spata.genetic_code import stop_codons
from spata.model import Orientation
from spata.profile.model import Profile
from spata.sequence import decode, reverse_complement

MIN_LIBRARY_LEAD = 3
"""In a job that mixes libraries: the stranded fragments by which one strand must lead."""
MIN_FRAME_LEAD = 1.3
"""The reading frame is named as evidence if its protein is this many times the other strand's. Under a code
with fewer than three stops chance gives longer frames, and more is asked."""
PROTEIN_WEIGHT, FRAME_WEIGHT, ADENINE_WEIGHT, SIGNAL_WEIGHT = 1.4, 2.4, 0.55, 3.2
"""From a logistic regression on annotated transcripts of human, fly and Arabidopsis."""
CHANCE_CODONS = 30
"""Added to both strands' frames, so that short ones count for little."""
SIGNAL_REACH = 45
"""Bases from the end within which a polyadenylation signal counts."""
WEAK_SPLICE_ODDS = 1.0
"""The log odds that splice sites unlike the consensus are worth."""
MIN_INTRON_LEAD = 2
"""So many introns on one strand are no chance, whatever the species' consensus."""


def orient(calls: list[Call], profile: Profile, placer: Placer | None = None) -> tuple[int, Orientation]:
    """1 if the isoforms of a gene are sense as they stand, or -1; and the evidence."""
    if profile.stranded:
        return 1, "library"
    if any(profile.senses):
        counts = np.sum([call.counts for call in calls], axis=0)
        lead = float((counts[0::2] - counts[1::2]) @ profile.senses)
        if abs(lead) >= MIN_LIBRARY_LEAD:
            return 1 if lead > 0 else -1, "library"
    spliced = [call for call in calls if call.sense]
    for call in spliced:
        if _has_sure_signals(call, placer):
            return call.sense, "splice"
    sequence, code = calls[0].sequence, profile.genetic_code
    odds = _sense_odds(sequence, code)
    strand = 1 if odds >= 0 else -1
    if _has_leading_frame(sequence, strand, code):
        return strand, "reading_frame"
    if spliced and odds * spliced[0].sense > -WEAK_SPLICE_ODDS:
        return spliced[0].sense, "splice"
    return strand, "unknown"


def frame_strand(sequence: bytes, code: int) -> int:
    """The sense strand if a reading frame shows it, or 0."""
    strand = 1 if _sense_odds(sequence, code) >= 0 else -1
    return strand * _has_leading_frame(sequence, strand, code)


def _has_leading_frame(sequence: bytes, strand: int, code: int) -> bool:
    own, other = (find_frames(sequence, side, code).protein for side in (strand, -strand))
    return own >= max(MIN_CODONS, MIN_FRAME_LEAD ** (3 / max(1, len(stop_codons(code)))) * other)


def _sense_odds(sequence: bytes, code: int) -> float:
    return _likeness(sequence, code) - _likeness(reverse_complement(sequence), code)


def _has_sure_signals(call: Call, placer: Placer | None) -> bool:
    """False if the genome shows only a lone intron, or ones that disagree, all unlike the consensus."""
    introns = [(first.end_site, second.site) for first, second in pairwise(call.matches) if second.signal]
    lead = call.sense * sum(match.signal for match in call.matches)
    if not (placer and introns) or lead >= MIN_INTRON_LEAD:
        return True
    return any(site_bits(placer, *intron, call.sense) >= chance_signals.MIN_BITS for intron in introns)


def _likeness(sequence: bytes, code: int) -> float:
    """How like a sense strand it is. The difference between two strands is their log odds."""
    letters = decode(sequence).upper()
    end, frames = letters[-SIGNAL_REACH:], find_frames(sequence, 1, code)
    return (
        PROTEIN_WEIGHT * math.log(CHANCE_CODONS + frames.protein)
        + FRAME_WEIGHT * math.log(CHANCE_CODONS + frames.longest_run)
        + ADENINE_WEIGHT * letters.count("A") / math.sqrt(len(letters))
        + SIGNAL_WEIGHT * ("AATAAA" in end or "ATTAAA" in end)
    )
