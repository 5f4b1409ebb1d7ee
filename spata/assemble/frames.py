"""Open reading frames, as evidence of strand and of completeness."""

from typing import NamedTuple

import numpy as np

from spata.sequence import plain

_STOPS = np.zeros(64, np.bool_)
_STOPS[[0o60, 0o62, 0o70]] = True  # TAA, TAG, TGA


class Frame(NamedTuple):
    codons: int
    closed: bool
    """A stop codon ends it, and not the end of the sequence."""


def longest_frame(sequence: bytes) -> Frame:
    bases = np.frombuffer(plain(sequence), np.uint8)
    stops = _STOPS[bases[:-2] << 4 | bases[1:-1] << 2 | bases[2:]].tobytes()
    runs = [list(map(len, stops[frame::3].split(b"\1"))) for frame in range(3)]
    longest = max(map(max, runs))
    return Frame(longest, all(own[-1] < longest for own in runs))
