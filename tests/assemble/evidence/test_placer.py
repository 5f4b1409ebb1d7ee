import math
from functools import partial

import numpy as np
import pytest

from spata.assemble.evidence.jumps import is_odd
from spata.assemble.evidence.placer import Placer, flip
from spata.assemble.evidence.splice_sites import site_bits
from spata.inputs import Source
from spata.localize.index import index_genome
from spata.model import Block
from spata.placement import pieces
from spata.profile.introns import USUAL_INTRONS, Introns
from spata.sequence import encode
from tests.assemble.made import gene, mutated, padded
from tests.drawn import random_bases, reverse_complement, write_fasta

EXONS = [random_bases(length, length) for length in (200, 9, 120, 150)]
GENOME = padded(gene(*EXONS))
A, B, C = (random_bases(length, name) + "CAG" for name, length in zip("ABC", (90, 200, 300), strict=True))
OTHER = random_bases(900, "other")


@pytest.fixture(scope="module")
def place_on(tmp_path_factory):
    def place_on(scaffolds, sequence, windows=None, **learned):
        folder = tmp_path_factory.mktemp("placer")
        path = write_fasta(folder / "genome.fa", scaffolds)
        index = index_genome(Source.at(path), tmp_path_factory.getbasetemp() / "placed")
        windows = np.array(windows) if windows else np.column_stack([index.starts[:-1], index.starts[1:]])
        placer = Placer(index, windows, np.frombuffer(encode(sequence), np.uint8), **learned)
        matches = placer.place(encode(sequence))
        return matches, placer.blocks(matches)

    return place_on


@pytest.fixture
def place(place_on):
    return partial(place_on, {"one": GENOME, "two": OTHER})


@pytest.fixture(params=[str, reverse_complement])
def exons_on(request, place_on):
    """The exons that a sequence, or its other strand, has on one scaffold, as the GTF would give them."""

    def exons_on(genome, sequence, windows=None, **learned):
        [piece] = pieces(place_on({"one": genome}, request.param(sequence), windows, **learned)[1])
        return piece.exons

    return exons_on


def spans(genome, *exons):
    return [(genome.index(own), genome.index(own) + len(own)) for own in exons]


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


@pytest.mark.parametrize("tail", ["A" * 7, "A" * 18, "A" * 40, "AAAAAAGAAAA", "CA" * 9])
def test_a_tail_or_simple_repeat_is_no_last_exon_even_between_good_splice_sites(exons_on, tail):
    genome = padded(gene(B, C, tail))
    assert exons_on(genome, B + C + tail) == spans(genome, B, C)


def test_a_last_exon_is_found_by_its_bases_before_the_tail(exons_on):
    genome = padded(gene(B, C, "GCTTCGTCATGC"), "C")
    assert exons_on(genome, B + C + "GCTTCGTCATGC" + "A" * 9) == spans(genome, B, C, "GCTTCGTCATGC")


@pytest.mark.parametrize(("length", "intron"), [(7, 400), (20, 30_000), (93, 8000), (93, 400_000)])
def test_a_first_exon_is_found_outside_the_window(exons_on, length, intron):
    first = A[-length:]
    genome = padded(gene(first, B, intron=intron), gene("", C))
    found = exons_on(genome, first + B + C, [(genome.index(B) - 100, len(genome))])
    assert found == [(500, 500 + length), *spans(genome, B, C)]


def test_an_exon_with_no_splice_signals_is_found_around_the_window(exons_on):
    genome = padded(A, "C" * 3, random_bases(5000, "between"), "C" * 3, "T", B)
    assert exons_on(genome, A + "T" + B, [(5000, len(genome))]) == spans(genome, A, "T" + B)


def test_exons_in_two_windows_meet_at_their_splice_sites(exons_on):
    genome = padded(gene(B, "G" + C, intron=400_000))
    assert exons_on(genome, B + "G" + C, [(0, 1000), (400_000, len(genome))]) == spans(genome, B, "G" + C)


def test_a_gene_is_preferred_to_a_copy_without_introns(exons_on):
    exons = [random_bases(120, f"exon{n}") + "CAG" for n in range(8)]
    genome = padded(gene(*exons), random_bases(1000), *exons)
    assert exons_on(genome, "".join(exons)) == spans(genome, *exons)


def test_repeats_in_a_long_exon_do_not_hide_the_exons_before_it(exons_on):
    repeats = [random_bases(60, f"repeat{n}") for n in range(25)]
    last = "".join(random_bases(30, f"unique{n}") + own for n, own in enumerate(repeats)) + C
    copies = "".join(
        own + random_bases(40, f"{copy} {n}") for copy in range(6) for n, own in enumerate(repeats)
    )
    genome = padded(copies, gene(A, B, last))
    assert exons_on(genome, A + B + last) == spans(genome, A, B, last)


@pytest.mark.parametrize("own", [B[:-12] + B[-9:], B[:-9] + "TCT" + B[-9:]])
def test_an_indel_beside_a_junction_does_not_move_it(exons_on, own):
    genome = padded(gene(B, C))
    assert exons_on(genome, own + C, divergence=0.08) == spans(genome, B, C)


def test_an_exon_of_a_relative_is_found_without_a_seed(exons_on):
    small = random_bases(40, "small")
    changed = "".join("ACGT"[base == "A"] if n % 8 == 4 else base for n, base in enumerate(small))
    genome = padded(gene(B, small, C))
    assert exons_on(genome, B + changed + C, divergence=0.1) == spans(genome, B, small, C)


@pytest.fixture(scope="module")
def placer_with(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    index = index_genome(Source.at(write_fasta(folder / "genome.fa", {"one": GENOME})), folder)
    return partial(Placer, index, np.array([[0, len(GENOME)]]), np.frombuffer(encode(GENOME), np.uint8))


def plain_site_bits(genome, start, end):
    """The motif's share against one in 256, and each other base's against one in four."""
    share = dict(USUAL_INTRONS.motifs).get(f"{genome[start : start + 2]}-{genome[end - 2 : end]}")
    rows = [
        *zip(USUAL_INTRONS.donor, range(start - 3, start + 6), strict=True),
        *zip(USUAL_INTRONS.acceptor, range(end - 16, end + 1), strict=True),
    ]
    signals = {start, start + 1, end - 2, end - 1}
    context = sum(math.log2(row["ACGT".index(genome[at])] / 25) for row, at in rows if at not in signals)
    return context + math.log2(256 * share if share else USUAL_INTRONS.unsignalled)


def test_site_bits_agree_with_plain_python_on_both_strands(placer_with):
    placer, other = placer_with(), reverse_complement(GENOME)
    for start in range(100, 1500):
        end, size = start + 300, len(GENOME)
        assert site_bits(placer, start, end, 1) == pytest.approx(plain_site_bits(GENOME, start, end))
        assert site_bits(placer, start, end, -1) == pytest.approx(
            plain_site_bits(other, size - end, size - start)
        )


@pytest.mark.parametrize(
    ("learned", "odd"),
    [({}, True), ({"divergence": 0.08}, False), ({"introns": Introns(motifs=(("GT-AG", 0.5),))}, False)],
)
def test_a_skip_without_signals_is_odd_only_where_signals_are_to_be_expected(placer_with, learned, odd):
    placer, sequence = placer_with(**learned), encode(GENOME[:150] + GENOME[340:490])
    first, second = placer.place(sequence)
    assert (second.signal, is_odd(first, second, sequence, placer)) == (0, odd)


def plain_junction(genome, sequence, start, intron):
    """The offset with the best log odds for an intron of this length in a sequence that lies from `start`."""
    other, size, floor = reverse_complement(genome), len(genome), math.log2(USUAL_INTRONS.unsignalled)

    def signal(genome, first, after):
        share = dict(USUAL_INTRONS.motifs).get(f"{genome[first : first + 2]}-{genome[after - 2 : after]}")
        if not share:
            return floor
        context = 2 ** plain_site_bits(genome, first, after) / (256 * share)
        return math.log2(256 * share * (0.1 + 0.9 * context))

    def bits(at):
        first, after = start + at, start + at + intron
        spliced = genome[start:first] + genome[after : start + intron + len(sequence)]
        wrong = sum(map(str.__ne__, spliced, sequence))
        best = max(signal(genome, first, after), signal(other, size - after, size - first))
        return best - wrong * (2 - math.log2(4 * 0.002 / 3))

    return max(range(len(sequence) // 2 - 7, len(sequence) // 2 + 8), key=bits)


def test_junctions_lie_where_plain_python_puts_them(place_on):
    """Intron and exon end alike and begin alike, so the bases alone leave the junction open."""
    for number in range(6):
        first, start = random_bases(57, f"a{number}") + "CAG", f"G{'TC'[number % 2]}"
        intron = start + random_bases(195, f"b{number}") + "CAG"
        last = (start[: number % 3] + random_bases(60, f"c{number}"))[:60]
        genome = padded(first, intron, last)
        matches, _ = place_on({"one": genome}, first + last)
        assert matches[1].start == plain_junction(genome, first + last, 500, len(intron))
