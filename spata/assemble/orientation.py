"""Which strand of an assembled gene is the sense strand."""

import numpy as np

from spata.assemble.calls import Call
from spata.assemble.frames import longest_frame
from spata.assemble.profile import Profile
from spata.model import Orientation
from spata.sequence import reverse_complement

MIN_LIBRARY_LEAD = 3
"""In a job that mixes libraries: the stranded fragments by which one strand must lead."""
MIN_OPEN_CODONS = 100
MIN_FRAME_LEAD = 1.3
"""The longest open reading frame decides if it is this many times the other strand's."""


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
    forward, reverse = (
        longest_frame(strand).codons for strand in (calls[0].sequence, reverse_complement(calls[0].sequence))
    )
    if max(forward, reverse) >= max(MIN_OPEN_CODONS, MIN_FRAME_LEAD * min(forward, reverse)):
        return 1 if forward > reverse else -1, "reading_frame"
    return 1, "unknown"
