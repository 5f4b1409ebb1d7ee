import pytest

from spata.events.find import MOST_ISOFORMS, find_events
from spata.events.sites import Genome
from spata.model import Block
from tests.drawn import GAP, GENOME, SIZE, draw, random_bases

A, B, C, D, E = (100, 300), (500, 600), (800, 1000), (1200, 1300), (1500, 1800)
NEW = random_bases(90, seed=-7)


@pytest.fixture
def find(index):
    return lambda *isoforms, **options: find_events(draw(*isoforms, **options), Genome(index))


@pytest.fixture(params=[1, -1], ids=["plus", "minus"])
def strand(request):
    return request.param


def span(event):
    """As it would be on `plus`, from 0."""
    if event.strand == "+":
        return event.start - 1, event.end
    return SIZE - event.end, SIZE - event.start + 1


@pytest.mark.parametrize(
    ("kind", "including", "excluding", "expected"),
    [
        ("skipped_exon", [A, B, C], [A, C], B),
        ("mutually_exclusive_exons", [A, B, D], [A, C, D], B),
        ("retained_intron", [A, (500, 1000)], [A, B, C], (600, 800)),
        ("alternative_donor", [A, (500, 700), C], [A, B, C], (600, 700)),
        ("alternative_acceptor", [A, (400, 600), C], [A, B, C], (400, 500)),
        ("alternative_first_exon", [B, C, D], [A, C, D], B),
        ("alternative_first_exon", [C, D], [A, B, D], C),
        ("alternative_last_exon", [A, B, C], [A, B, D], C),
    ],
)
def test_each_kind_of_splicing(find, strand, kind, including, excluding, expected):
    [event] = find(excluding, including, depths=[30, 10], strand=strand)
    assert (event.kind, span(event), event.length) == (kind, expected, expected[1] - expected[0])
    assert (event.inclusion, event.inclusion_reads, event.exclusion_reads) == (0.25, 10, 30)
    assert (event.inclusion_transcripts, event.exclusion_transcripts) == (
        ["SPATA_c1_g1_i2"],
        ["SPATA_c1_g1_i1"],
    )
    sequence = "".join(GENOME["plus"][start:end] for start, end in including)
    assert sequence[event.transcript_start - 1 :][: event.length] == GENOME["plus"][slice(*expected)]


def test_an_organisms_own_splice_signals_make_introns(index):
    exons = (100, 400, "other"), (700, 1000, "other")
    motif = f"{GENOME['other'][400:402]}-{GENOME['other'][698:700]}"
    assert [event.kind for event in find_events(draw(exons), Genome(index))] == ["deletion"]
    assert find_events(draw(exons), Genome(index, motifs=[motif])) == []


def test_exons_skipped_together_are_one_event(find):
    [event] = find([A, B, C, D], [A, D])
    assert (event.kind, span(event), event.length) == ("skipped_exon", (500, 1000), 300)


def test_inclusion_sums_over_isoforms(find):
    events = find([A, B, C, D, E], [A, C, D, E], [A, B, C, E], depths=[50, 30, 20])
    assert [(span(event), event.inclusion, event.inclusion_reads) for event in events] == [
        (B, 0.7, 70),
        (D, 0.8, 80),
    ]


def test_exons_that_also_occur_together_are_not_exclusive(find):
    events = find([A, B, D], [A, C, D], [A, B, C, D])
    assert [event.kind for event in events] == ["skipped_exon"] * 2


def test_an_isoform_cut_short_is_no_new_first_or_last_exon(find):
    assert [event.kind for event in find([A, B, C], [A, C], [B, C], [A, B])] == ["skipped_exon"]


def test_partial_sequences_make_no_events(index):
    locus = draw([A, B, C], [A, C])
    locus.transcripts[1].partial = True
    assert find_events(locus, Genome(index)) == []


def test_only_the_most_abundant_isoforms_are_compared(find):
    assert find(*[[A, B, C]] * MOST_ISOFORMS, [A, C]) == []


@pytest.mark.parametrize(
    ("parts", "kind", "expected", "length"),
    [
        ([(100, 250), (256, 300), B], "deletion", (250, 256), 6),
        ([(810, 850), (895, 1000)], "deletion", (850, 895), 45),
        ([(100, 250), "ACCTA", (250, 300), B], "insertion", (249, 250), 5),
        ([A, NEW, B], "insertion", (299, 300), 90),
        ([(14_800, GAP[0]), NEW, (GAP[1], 15_300)], "genome_gap", GAP, 90),
        ([(14_700, 14_900), NEW, (15_200, 15_300)], "genome_gap", (14_900, 15_200), 90),
        ([A, (1000, 1400, "other")], "join", (299, 300), 0),
        ([E, A], "join", (1799, 1800), 0),
        ([(100, 250), (18_050, 18_300)], "join", (249, 250), 0),
    ],
)
def test_each_kind_of_difference(find, strand, parts, kind, expected, length):
    [event] = find(parts, strand=strand)
    assert (event.kind, span(event), event.length) == (kind, expected, length)
    assert (event.inclusion, event.inclusion_reads, event.exclusion_reads) == (1, 10, 0)


def test_a_join_names_its_far_side_and_the_isoform_that_stays(find):
    [event] = find([A, B], [A, (1000, 1400, "other")], depths=[30, 10])
    assert (event.other_reference, event.other_start, event.other_strand) == ("other", 1001, "+")
    assert (event.inclusion, event.inclusion_reads, event.exclusion_reads) == (0.25, 10, 30)


def test_a_deletion_in_one_allele_is_not_splicing(find, strand):
    [event] = find([C], [(800, 850), (895, 1000)], depths=[30, 10], strand=strand)
    assert (event.kind, event.inclusion, event.exclusion_reads) == ("deletion", 0.25, 30)


@pytest.mark.parametrize(
    "parts",
    [
        [A, B, C],
        [A, GENOME["plus"][400:412], B],
        [(100, 250), "TTTT", (254, 300)],
        [A, (1000, 1025, "other")],
        [NEW, A],
    ],
    ids=["introns", "unplaced microexon", "substitution", "short distant match", "unplaced end"],
)
def test_what_is_no_difference(find, parts):
    assert find(parts) == []


def test_an_intron_one_base_off_the_motif_is_still_an_intron(find, strand):
    donor = next(site for site in range(150, 290) if GENOME["plus"][site : site + 2] == "GA")
    assert find([(100, donor), B], strand=strand) == []


def test_a_stretch_placed_on_the_wrong_copy_of_a_repeat_is_no_join(index):
    locus = draw([A, (1000, 1400, "other")])
    copy = locus.vertices[1].sequence
    locus.vertices[1].sequence = "".join("N" if at % 10 == 5 else base for at, base in enumerate(copy))
    assert find_events(locus, Genome(index)) == []


def test_crossing_between_copies_of_a_repeat_is_no_join(index):
    locus = draw([C])
    [transcript] = locus.transcripts
    transcript.blocks = [Block(0, 100, "plus", 800, 1), Block(100, 100, "minus", SIZE - 1000, -1)]
    assert find_events(locus, Genome(index)) == []


def test_a_difference_needs_a_few_reads(find):
    assert find([(100, 250), (251, 300)], depths=[2]) == []


@pytest.mark.parametrize(
    ("kind", "including", "excluding", "length"),
    [
        ("optional_segment", [A, B, C], [A, C], 100),
        ("exclusive_segments", [A, C, D], [A, B, D], 200),
        ("alternative_start", [A, C], [B, C], 200),
        ("alternative_end", [A, C], [A, B], 200),
    ],
)
def test_without_a_genome_events_come_from_the_graph(kind, including, excluding, length):
    [event] = find_events(draw(excluding, including, depths=[30, 10], placed=False), None)
    assert (event.kind, event.length, event.reference) == (kind, length, None)
    assert (event.inclusion, event.inclusion_reads, event.exclusion_reads) == (0.25, 10, 30)


@pytest.mark.parametrize("other", [[A, "T", C], [C]], ids=["allele", "later start"])
def test_without_a_genome_small_changes_are_no_events(other):
    assert find_events(draw([A, "G", C], other, placed=False), None) == []


def test_a_skipped_exon_that_the_genome_lacks_comes_from_the_graph_and_the_rest_only_once(find):
    start, middle, optional, end = (14_700, 14_900), (15_200, 15_300), (15_400, 15_500), (15_600, 15_800)
    events = find([start, NEW, middle, optional, end], [start, middle, end])
    assert [event.kind for event in events] == ["skipped_exon", "optional_segment", "genome_gap"]
