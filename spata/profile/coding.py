"""Learn which codons stop a protein, from the longest open frames of a few transcripts.

Under a code with too many stops, true frames are cut to chance's length. Under one with too few they are no
longer than under the right code, and less surprising.
"""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import median

from spata.assemble.evidence.reading_frames import find_frames
from spata.genetic_code import STANDARD, stop_codons
from spata.profile.model import Profile
from spata.sequence import decode

CODES = STANDARD, 6, 4, 15
"""One for each set of stops that a nucleus or a bacterium is known to use."""
SURPRISE, LEAD = 12.0, 1.3
"""A frame votes if it is the first as surprising, in log odds. To vote for another code than the standard
one, it must be the second times as surprising there."""
LEAST_VOTES = 3


def find_genetic_code(sequences: Iterable[bytes]) -> int:
    """Give one sequence for each bin, so that a mitochondrion has one vote."""
    votes = Counter[int]()
    for sequence in sequences:
        surprises = {code: _surprise(sequence, code) for code in CODES}
        if max(surprises.values()) >= SURPRISE:
            surprises[STANDARD] *= LEAD
            votes[max(surprises, key=surprises.__getitem__)] += 1
    code, count = (votes.most_common(1) or [(STANDARD, 0)])[0]
    return code if count >= LEAST_VOTES and 2 * count > votes.total() else STANDARD


def coding_share(sequences: Iterable[bytes], code: int) -> float:
    """See `Profile.coding_share`."""
    shares = [
        3 * max(find_frames(own, strand, code).codons for strand in (1, -1)) / len(own) for own in sequences
    ]
    return round(median(shares + [Profile.coding_share] * LEAST_VOTES), 2)


def code_findings(code: int) -> list[str]:
    if code == STANDARD:
        return []
    freed = " and ".join(codon for codon in stop_codons(STANDARD) if codon not in stop_codons(code))
    return [
        f"Reading frames run through {freed}, so genetic code {code} was used. "
        "Other codes have the same stops: if you know your organism's, give it as the genetic code."
    ]


def _surprise(sequence: bytes, code: int) -> float:
    letters = decode(sequence).upper()
    strong = (letters.count("G") + letters.count("C") + 1) / (len(letters) + 2)
    shares = dict.fromkeys("GC", strong / 2) | dict.fromkeys("AT", (1 - strong) / 2)
    stop = math.fsum(math.prod(shares[base] for base in codon) for codon in stop_codons(code))
    return -math.log1p(-stop) * max(find_frames(sequence, strand, code).longest_run for strand in (1, -1))
