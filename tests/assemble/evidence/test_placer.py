import numpy as np
import pytest

from spata.assemble.evidence.placer import Placer, flip
from spata.inputs import Source
from spata.localize.index import index_genome
from spata.model import Block
from spata.sequence import encode
from tests.assemble.made import gene, mutated, padded
from tests.drawn import random_bases, reverse_complement, write_fasta

EXONS = [random_bases(length, length) for length in (200, 9, 120, 150)]
GENOME = padded(gene(*EXONS))
OTHER = random_bases(900, "other")


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    folder = tmp_path_factory.mktemp("placer")
    index = index_genome(Source.at(write_fasta(folder / "genome.fa", {"one": GENOME, "two": OTHER})), folder)
    windows = np.column_stack([index.starts[:-1], index.starts[1:]])

    def place(sequence):
        placer = Placer(index, windows, np.frombuffer(encode(sequence), np.uint8))
        matches = placer.place(encode(sequence))
        return matches, placer.blocks(matches)

    return place


def test_exons_are_placed_exactly_even_when_too_short_to_seed(place):
    matches, blocks = place("".join(EXONS))
    assert [(block.start, block.length) for block in blocks] == [
        (GENOME.index(own), len(own)) for own in EXONS
    ]
    assert [match.signal for match in matches] == [0, 1, 1, 1]


def test_the_other_strand_is_placed_as_the_mirror_image(place):
    sequence = "".join(EXONS)
    assert place(reverse_complement(sequence))[0] == flip(place(sequence)[0], len(sequence))


def test_a_few_bases_past_a_junction_are_found_by_its_signals(place):
    assert place(EXONS[2] + EXONS[3][:8])[1][-1] == Block(120, 8, "one", GENOME.index(EXONS[3]), 1)


def test_a_diverged_exon_is_one_block(place):
    sequence = EXONS[0][:20] + mutated(EXONS[0][20:-20], 0.04) + EXONS[0][-20:]
    assert place(sequence)[1] == [Block(0, 200, "one", 500, 1)]


def test_parts_on_two_scaffolds_or_strands_are_both_placed_and_not_taken_for_an_intron(place):
    matches, blocks = place(OTHER[100:300] + reverse_complement(OTHER[500:700]) + EXONS[0])
    assert [(block.reference, block.strand) for block in blocks] == [("two", 1), ("two", -1), ("one", 1)]
    assert not any(match.signal for match in matches)


def test_foreign_sequence_has_no_place(place):
    assert place(random_bases(500, "foreign")) == ([], [])
