"""Learn which codons stop a protein, from the longest open frames of a few transcripts.

Under a code with too many stops, true frames are cut to chance's length. Under one with too few they are no
longer than under the right code, and less surprising.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import median

from spata.assemble.evidence.reading_frames import find_frames
from spata.genetic_code import STANDARD, stop_codons
from spata.profile.model import Profile
from spata.sequence import decode

CODES = 6, 4, 15
"""One for each other set of stops that a nucleus or a bacterium is known to use."""
LEAD, CHANCE_LEAD = 0.5, 4.0
"""In log odds: how much more surprising another code must make the typical frame than the standard one does.
The second is added, over the root of the number of transcripts."""
PRIOR_TRANSCRIPTS = 3


def find_genetic_code(sequences: Sequence[bytes]) -> int:
    """Give one sequence for each bin, so that a mitochondrion has one vote."""
    if not sequences:
        return STANDARD
    leads = {
        code: median(_surprise(own, code) - _surprise(own, STANDARD) for own in sequences) for code in CODES
    }
    sure = max(leads.values()) >= LEAD + CHANCE_LEAD / math.sqrt(len(sequences))
    return max(leads, key=leads.__getitem__) if sure else STANDARD


def coding_share(sequences: Iterable[bytes], code: int) -> float:
    """See `Profile.coding_share`."""
    shares = [
        3 * max(find_frames(own, strand, code).codons for strand in (1, -1)) / len(own) for own in sequences
    ]
    return round(median(shares + [Profile.coding_share] * PRIOR_TRANSCRIPTS), 2)


def code_findings(code: int) -> list[str]:
    if code == STANDARD:
        return []
    freed = " and ".join(codon for codon in stop_codons(STANDARD) if codon not in stop_codons(code))
    return [
        f"Reading frames run through {freed}, so genetic code {code} was used. "
        "Other codes have the same stops: if you know your organism's, give it as the genetic code."
    ]


def _surprise(sequence: bytes, code: int) -> float:
    """Minus the log of how many runs as long as its longest one chance would give."""
    letters = decode(sequence).upper()
    strong = (letters.count("G") + letters.count("C") + 1) / (len(letters) + 2)
    shares = dict.fromkeys("GC", strong / 2) | dict.fromkeys("AT", (1 - strong) / 2)
    stop = math.fsum(math.prod(shares[base] for base in codon) for codon in stop_codons(code))
    longest = max(find_frames(sequence, strand, code).longest_run for strand in (1, -1))
    return -math.log1p(-stop) * longest - math.log(1 + 2 * len(sequence) * stop)
