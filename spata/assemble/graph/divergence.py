"""How far assembled sequence is from the genome."""

import numpy as np

from spata.assemble.evidence.placer import Match, Placer
from spata.sequence import plain

ONWARD = 16
"""Bases of a way on that are placed: enough to hold its first in a match."""
UNPLACED = 4
"""Bases without a place that count as one difference."""


def differences(placer: Placer, sequence: bytes, match: Match) -> int:
    own = np.frombuffer(plain(sequence[match.start : match.end]), np.uint8)
    return int(
        np.count_nonzero(own != np.frombuffer(plain(placer.genome(match.site, match.end_site)), np.uint8))
    )


def misfit(placer: Placer, past: bytes, onward: bytes) -> int:
    """A `Guide`: the differences from the one copy on the genome that is most like both together."""
    sequence = past + onward[:ONWARD]
    matches = placer.place(sequence, reach=0)
    unplaced = len(sequence) - sum(match.end - match.start for match in matches)
    return -(-unplaced // UNPLACED) + sum(differences(placer, sequence, match) for match in matches)
