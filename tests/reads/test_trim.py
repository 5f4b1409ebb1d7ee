import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.reads._trim import Trimmer
from spata.reads.adapters import ADAPTERS
from spata.reads.artifacts import NO_ARTIFACTS, Artifacts, MateArtifacts, Oligo
from spata.reads.limits import Limits
from spata.reads.records import RecordParser
from tests.reads.made import as_read, dna, fastq, reverse_complement, texts
from tests.reads.plain_trim import KNOWN, PlainTrimmer

BODY = f"CC{dna(46)}CC"
TRUSEQ = KNOWN[0]
LEADER, UNLISTED, TAG = dna(30, 11), dna(20, 12), dna(9, 13)
LEARNED = Artifacts(
    (Oligo("leader", LEADER, 0.1), Oligo("adapter", UNLISTED, 0.1)),
    (MateArtifacts("NNN", "", 2, bad_cycles=(9, 30), tag=TAG + "NNN"), MateArtifacts("", "NN", 1)),
)


def trimmed(ones, twos=None, artifacts=NO_ARTIFACTS):
    def batch(reads):  # the last read, which is too short to keep, makes the qualities count
        return next(RecordParser("file", Limits()).batches([fastq([*reads, ("CC", "!I")]).encode()]))

    first = batch(ones)
    return texts(*Trimmer(artifacts).trim(first, batch(twos) if twos else first.emptied()))


def trimmed_read(read):
    return trimmed([read])[0][0]


def changed(sequence, place):
    return sequence[:place] + reverse_complement(sequence[place]) + sequence[place + 1 :]


@pytest.mark.parametrize("overhang", [1, 2, 12, 40])
def test_mates_that_read_through_lose_any_adapter(overhang):
    turned = reverse_complement(BODY)
    assert trimmed([BODY + dna(overhang, 1)], [turned + dna(overhang, 2)]) == [(BODY, turned)]


def test_a_long_read_is_cut_where_its_short_mate_starts():
    mate = reverse_complement(BODY)[:30]
    assert trimmed([BODY + "GTCTG"], [mate]) == [(BODY, mate)]


def test_mates_in_a_tandem_repeat_are_left_alone():
    pair = "CAGTC" * 12, reverse_complement("GTCCA" * 12)
    assert trimmed([pair[0]], [pair[1]]) == [pair]


@pytest.mark.parametrize("adapter", ADAPTERS.values(), ids=ADAPTERS)
def test_a_known_adapter_is_found_without_a_mate(adapter):
    reads = [adapter + dna(20), changed(adapter, 3), adapter[:12], adapter[:14] + "G" * 30]
    assert trimmed([BODY + read for read in reads]) == [(BODY, "")] * 4


def test_adapter_dimers_are_dropped():
    assert trimmed([TRUSEQ + dna(40), TRUSEQ[1:] + dna(40)]) == []


def test_the_start_of_an_adapter_is_cut_only_in_a_library_that_has_it():
    reads = [BODY + TRUSEQ[:length] for length in range(2, 12)] + [BODY + TRUSEQ[:13] + dna(30)]
    assert trimmed(reads) == [(read, "") for read in reads]
    assert trimmed([BODY + TRUSEQ] * 2 + reads) == [(BODY, "")] * 13


def test_a_partial_adapter_is_cut_when_the_mate_is_noise():
    turned = reverse_complement(BODY)
    pairs = trimmed([BODY + TRUSEQ] * 2 + [BODY + TRUSEQ[:10]], [turned + KNOWN[1]] * 2 + [dna(60, 9)])
    assert pairs[-1] == (BODY, dna(60, 9))


@pytest.mark.parametrize(
    "read",
    [
        BODY + "G" * 10,
        BODY + "A" * 6,
        "T" * 6 + BODY,
        BODY + "AAAAAAAGAAA",
        BODY + "A" * 12 + TRUSEQ[:7],
        BODY + changed("A" * 25, 12),
        BODY + changed("G" * 25, 24),
        BODY + "A" * 15 + TRUSEQ + "G" * 20,
        BODY + "NNN",
    ],
)
def test_tails_are_cut(read):
    assert trimmed_read(read) == BODY


@pytest.mark.parametrize("read", [BODY + "A" * 5, BODY + "A" * 30 + BODY, "A" * 15 + BODY, BODY + "T" * 15])
def test_short_and_inner_runs_stay(read):
    assert trimmed_read(read) == read


def test_a_learned_adapter_is_cut_though_it_lacks_its_first_bases():
    learned = Artifacts((Oligo("adapter", UNLISTED, 0.1),))
    assert trimmed([BODY + UNLISTED[2:], UNLISTED[3:] + BODY], None, learned) == [(BODY[:-2], "")]


def test_a_tail_that_one_mate_shows_is_cut_from_the_other():
    turned = reverse_complement(BODY)
    assert trimmed([BODY + "AAA"], ["T" * 15 + turned]) == [(BODY, turned)]


def test_only_a_very_poor_end_is_cut():
    assert trimmed_read((BODY, "I" * 40 + "##-#######")) == BODY[:40]
    assert trimmed_read((BODY, "I" * 40 + "," * 10)) == BODY[:40] + BODY[40:].lower()


@pytest.mark.parametrize(("quality", "corrected"), [("#", True), ("4", True), ("5", False)])
def test_a_doubtful_base_is_corrected_from_a_sure_mate(quality, corrected):
    wrong, mate = changed(BODY, 30), reverse_complement(BODY[15:] + dna(15, 5))
    read = wrong, "I" * 30 + quality + "I" * 19
    assert trimmed([read], [mate]) == [(BODY if corrected else wrong, mate)]
    assert trimmed([mate], [read]) == [(mate, BODY if corrected else wrong)]


def made_fragment(rng):
    """Mates of an insert that may hold repeats and tails, read on into an adapter, with errors."""
    parts = dna(rng.randrange(60), rng.random()), rng.choice(["A", "T", "G", "CAG"]) * rng.randrange(16)
    insert = "".join(rng.sample([*parts, dna(rng.randrange(30), rng.random())], 3))
    insert = TAG * (rng.random() < 0.2) + LEADER[rng.randrange(60) :] + insert
    adapter, noise = rng.choice([*KNOWN[:5:2], UNLISTED])[rng.random() < 0.1 :], rng.choice([0, 0.03, 0.2])
    return [
        [
            (rng.choice("ACGTN"), rng.choice([2, 12, 19, 20, 40])) if rng.random() < noise else (base, 28)
            for base in (strand + adapter + "G" * 30)[: rng.choice([0, 15, 16, 20, 36, 60, 60, 75])]
        ]
        for strand in (insert, reverse_complement(insert))
    ]


def as_text(read):
    return "".join(base for base, _ in read), "".join(chr(33 + score) for _, score in read)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.randoms(use_true_random=True), st.sampled_from([NO_ARTIFACTS, LEARNED]))
def test_the_kernel_agrees_with_the_plain_version(rng, artifacts):
    made = [made_fragment(rng) for _ in range(20)]
    found = trimmed(*([as_text(fragment[side]) for fragment in made] for side in (0, 1)), artifacts)
    plain = PlainTrimmer(artifacts)
    kept = filter(any, (plain.trim(*fragment) for fragment in made))
    assert found == [tuple(as_read(*as_text(read)).replace("n", "N") for read in pair) for pair in kept]
