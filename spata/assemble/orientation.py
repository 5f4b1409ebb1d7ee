"""Which strand of an assembled gene is the sense strand."""

import numpy as np

from spata.assemble.calls import Call
from spata.assemble.profile import Profile
from spata.model import Orientation
from spata.sequence import plain

MIN_LIBRARY_LEAD = 3
"""In a job that mixes libraries: the stranded fragments by which one strand must lead."""
MIN_OPEN_CODONS = 100
MIN_FRAME_LEAD = 1.3
"""The longest open reading frame decides if it is this many times the other strand's."""

_STOPS = np.zeros(64, np.int8)
_STOPS[[0o60, 0o62, 0o70]] = 1  # TAA, TAG, TGA
_STOPS[[0o74, 0o34, 0o64]] = -1  # their reverse complements


def orient(calls: list[Call], profile: Profile) -> tuple[int, Orientation]:
    """1 if the isoforms of a gene are sense as they stand, or -1; and the evidence."""
    if profile.stranded:
        return 1, "library"
    if any(profile.senses):
        counts = np.sum([call.counts for call in calls], axis=0)
        lead = float((counts[0::2] - counts[1::2]) @ profile.senses)
        if abs(lead) >= MIN_LIBRARY_LEAD:
            return 1 if lead > 0 else -1, "library"
    for call in calls:
        if call.strand:
            return call.strand, "splice"
    forward, reverse = longest_open_frames(calls[0].sequence)
    if max(forward, reverse) >= max(MIN_OPEN_CODONS, MIN_FRAME_LEAD * min(forward, reverse)):
        return 1 if forward > reverse else -1, "reading_frame"
    return 1, "unknown"


def longest_open_frames(sequence: bytes) -> tuple[int, int]:
    """The most codons without a stop, on the sequence's own strand and on the other."""
    bases = np.frombuffer(plain(sequence), np.uint8)
    codons = _STOPS[bases[:-2] << 4 | bases[1:-1] << 2 | bases[2:]]
    longest = []
    for kind in 1, -1:
        stops = (codons == kind).tobytes()
        longest.append(max(max(map(len, stops[frame::3].split(b"\1"))) for frame in range(3)))
    return longest[0], longest[1]
