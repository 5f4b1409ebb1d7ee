import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from spata import pipeline
from spata.inputs import Options, Source
from spata.localize import anchors
from spata.localize._nearby import place_nearby
from spata.localize.stretches import Stretches
from spata.pipeline.localization import gather_anchors
from spata.reads.chunk import DOUBTFUL
from tests.assemble.made import gene, mutated, padded, tiled, write_library
from tests.drawn import coded_reads, random_bases, write_fasta

GENOME = coded_reads([random_bases(300, "nearby")])[0]


def plain_place(read, low, high):
    for own in read, read[::-1] ^ 3:
        words = [(len(own) - 8) * number // 3 for number in range(4)]
        for start in range(low, high - len(own) + 1):
            differs = (own & 3) != GENOME[start : start + len(own)]
            doubts = (differs & (own & DOUBTFUL > 0)).sum()
            fits = differs.sum() - doubts <= 1 and doubts <= len(own) // 10
            if fits and any(not differs[at : at + 8].any() for at in words):
                return start
    return -1


errors = st.lists(st.tuples(st.integers(0, 29), st.sampled_from([1, 2 | DOUBTFUL, DOUBTFUL])), max_size=7)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 240), st.integers(30, 60), st.booleans(), errors), min_size=2, max_size=4
    ),
    st.integers(0, 80),
    st.integers(220, 300),
)
def test_the_places_are_those_that_plain_python_finds(drawn, low, high):
    reads = []
    for start, length, opposite, changes in drawn:
        read = GENOME[start : start + length].copy()
        for at, change in changes:
            read[at] ^= change
        reads.append(read[::-1] ^ 3 if opposite else read)
    positions, groups = np.full(len(reads), -1), np.array([[0, 1, 0, 300], [1, len(reads), low, high]])
    place_nearby(GENOME, np.concatenate(reads), np.cumsum([0, *map(len, reads)]), groups, 1, positions)
    assert positions.tolist() == [
        plain_place(reads[0], 0, 300),
        *(plain_place(r, low, high) for r in reads[1:]),
    ]


def test_followers_get_the_anchors_that_bowtie2_would_give_them(tmp_path, monkeypatch):
    exons, paralog = [random_bases(900, name) for name in "AB"], random_bases(900, "paralog")
    scaffolds = {"one": padded(gene(*exons, intron=5000), paralog), "copy": padded(mutated(paralog, 0.06))}
    index = pipeline.index_genome(Source.at(write_fasta(tmp_path / "genome.fa", scaffolds)), tmp_path)
    library = write_library(tmp_path, tiled("".join(exons), 3) + tiled(paralog, 3))
    (scan := tmp_path / "scan").mkdir()
    pipeline.scan_reads([library], index, Options(), scan)

    def anchored():
        pipeline.anchor_chunk(scan, 0, index, tmp_path / "anchors")
        return gather_anchors([tmp_path / "anchors"], len(Stretches.load(scan)))[0]

    followed = anchored()
    monkeypatch.setattr(anchors, "REACH", 0)
    aligned = anchored()
    assert followed.positions.tolist() == aligned.positions.tolist()
    assert followed.aligned < 0.5 * aligned.aligned
