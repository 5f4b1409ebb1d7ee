"""Tells a true break between two blocks from one that a repeat has caused.

Repeats mislead twice: a stretch is placed on the wrong copy, or the assembly crosses between copies.
"""

import edlib

from spata.events.sites import Genome, ascending
from spata.model import Block

FLANK = 60
"""The bases compared on each side of a break."""
MOST_MISMATCHES = 0.05
"""Copies of a repeat differ by more than this; an individual and a draft of its genome, by less."""
LEAST_DIVERGENCE = 0.25
"""Unrelated flanks differ in about half their bases, and copies of one repeat in under this share."""


def flanks_match(sequence: str, before: Block, after: Block, genome: Genome) -> bool:
    """Whether the transcript is the genome's own sequence on both sides of the break."""
    for block, skipped in (before, max(before.length - FLANK, 0)), (after, 0):
        ours = sequence[block.offset + skipped :][: min(block.length, FLANK)]
        start = ascending(block)[0] + skipped
        theirs = genome.read(block.reference, block.strand, start, start + len(ours))
        if sum(one != other for one, other in zip(ours, theirs, strict=True)) > MOST_MISMATCHES * len(ours):
            return False
    return True


def links_copies(before: Block, after: Block, genome: Genome) -> bool:
    """Whether the genome is alike where the transcript leaves it and where it returns."""
    leaves, returns = ascending(before)[1], ascending(after)[0]
    for start, end in (-FLANK, 0), (0, FLANK):
        here = genome.read(before.reference, before.strand, leaves + start, leaves + end)
        there = genome.read(after.reference, after.strand, returns + start, returns + end)
        if "N" not in here and edlib.align(here, there)["editDistance"] < LEAST_DIVERGENCE * FLANK:
            return True
    return False
