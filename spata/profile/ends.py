"""What the ends of a whole transcript are like in this job, so that a broken one can be told from them."""

from collections.abc import Iterable
from statistics import median

from spata.assemble.evidence.reading_frames import MIN_CODONS, find_frames
from spata.profile.model import USUAL_ENDS, Ends
from spata.profile.specimens import Specimen

PRIOR_TRANSCRIPTS = 2


def usual_ends(oriented: Iterable[tuple[Specimen, int]], code: int) -> Ends:
    """Each specimen comes with its sense strand."""
    found = [USUAL_ENDS] * PRIOR_TRANSCRIPTS
    for specimen, strand in oriented:
        if (frames := find_frames(specimen.sequence, strand, code)).codons >= MIN_CODONS:
            found.append(Ends(frames.start, len(specimen.sequence) - frames.end))
    return Ends._make(map(median, zip(*found, strict=True)))
