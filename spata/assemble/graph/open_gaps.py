"""Does a reading frame run through a gap in coverage? Then the gap is exon, though no pair spans it."""

import numpy as np

from spata.sequence import plain

OPEN_BASES = 390
"""A frame stays open so long across about one place in fifty of sequence that codes for nothing."""
_STOPS = np.zeros((2, 64), np.uint8)
"""On either strand. A code with fewer stops only has fewer gaps filled."""
_STOPS[0, [0o60, 0o62, 0o70]] = 1  # TAA, TAG, TGA
_STOPS[1, [0o74, 0o34, 0o64]] = 1  # TTA, CTA, TCA


def frame_crosses(before: bytes, gap: bytes, after: bytes) -> bool:
    bases = np.frombuffer(plain(before + gap + after), np.uint8)
    for strand in _STOPS.take(bases[:-2] << 4 | bases[1:-1] << 2 | bases[2:], axis=1):
        for frame in range(3):
            stops, first = strand[frame::3].tobytes() + b"\1", (len(before) - frame) // 3
            end = stops.find(1, first)
            if 3 * (end - first) >= len(gap) and 3 * (end - stops.rfind(1, 0, first)) >= OPEN_BASES:
                return True
    return False
