import re

from hypothesis import given, settings
from hypothesis import strategies as st

from spata.assemble.evidence.reading_frames import Frames, find_frames
from spata.genetic_code import amino_acids
from spata.sequence import encode
from tests.drawn import reverse_complement


def plain_frames(sequence, code):
    runs, proteins, parts = [0], [0], []
    for frame in range(3):
        codons = [sequence[at : at + 3] for at in range(frame, len(sequence) - 2, 3)]
        kinds = "".join(
            "M" if own == "ATG" else "*" if amino_acids(code)[own] == "*" else "x" for own in codons
        )
        runs += map(len, kinds.split("*"))
        proteins += map(len, re.findall("M[Mx]*", kinds))
        parts += [
            (frame + 3 * own.start(), frame + 3 * own.end()) for own in re.finditer("(^|M)[Mx]*", kinds)
        ]
    start, end = max([(0, 0), *sorted(parts, key=lambda part: part[1])], key=lambda part: part[1] - part[0])
    others = [(b - a) // 3 for a, b in parts if b <= start + 30 or a >= end - 30]
    return Frames(start, end, max(runs), max(proteins), max(others, default=0))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(["ATG", "TAA", "TGA", "TTA", "CAT", "GCC" * 12, "A", "CG"]), min_size=3, max_size=40
    ),
    st.sampled_from([1, 4, 6]),
)
def test_the_kernel_agrees_with_a_plain_reading_of_either_strand(words, code):
    sequence = "".join(words)
    assert find_frames(encode(sequence), 1, code) == plain_frames(sequence, code)
    assert find_frames(encode(sequence), -1, code) == plain_frames(reverse_complement(sequence), code)
