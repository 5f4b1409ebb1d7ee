from types import SimpleNamespace

from spata.profile.ends import usual_ends
from spata.profile.model import USUAL_ENDS
from spata.sequence import encode
from tests.assemble.made import coding
from tests.drawn import reverse_complement

STOPS = "TAACTAACTAAC"


def oriented(sequence, strand):
    return SimpleNamespace(sequence=encode(sequence if strand > 0 else reverse_complement(sequence))), strand


def test_the_usual_ends_are_those_of_the_coding_transcripts_on_their_sense_strands():
    whole = [f"{STOPS * 3}ATG{coding(600, seed)}{STOPS * 50}" for seed in range(4)]
    specimens = [oriented(own, (-1) ** number) for number, own in enumerate(whole)]
    assert usual_ends(specimens + [oriented(STOPS * 90, 1)] * 9, 1) == (36, 600)


def test_one_transcript_leaves_the_prior():
    assert usual_ends([oriented(f"{STOPS}ATG{coding(600, 0)}{STOPS}", 1)], 1) == USUAL_ENDS
