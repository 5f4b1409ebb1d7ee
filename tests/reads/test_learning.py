"""What the reader learns from a library, and that the reads which it hands on are then RNA alone."""

import gzip
import os
import random
import threading
from dataclasses import replace

import pytest

from spata.inputs import Library, Source
from spata.reads import learning, records
from spata.reads.adapters import ADAPTERS
from spata.reads.reader import Reader
from tests.reads.made import dna, fastq, fragments, library, reverse_complement, write

GENES = [dna(900, 1000 + number) for number in range(20)]
TRUSEQ = list(ADAPTERS.values())[:2]
UNLISTED = "GTTCAGACCATGGTACGCATTGAC"
LEADER = "GGTTTAATTACCCAAGTTTGAG"
PRIMER = "AAGCAGTGGTATCAACGCAGAGTAC"


@pytest.fixture
def rng():
    return random.Random(1)


def sheared(rng, molecules=GENES, count=3000, sizes=(60, 250), weights=None, stranded=False):
    inserts = []
    while len(inserts) < count:
        [molecule], size = rng.choices(molecules, weights), rng.randint(*sizes)
        start = rng.randint(-size, len(molecule))
        if len(insert := molecule[max(0, start) : start + size]) >= sizes[0]:
            inserts.append(insert if stranded or rng.random() < 0.5 else reverse_complement(insert))
    return inserts


def drawn(rng, pattern):
    return "".join(rng.choice("ACGT") if base == "N" else base for base in pattern)


def mutated(rng, sequence, rate):
    return "".join(rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in sequence)


def sequenced(rng, inserts, adapters=TRUSEQ, length=100):
    """The reads of a mate for each adapter."""
    strands = inserts, map(reverse_complement, inserts)
    return [
        [(insert + adapter + "".join(rng.choices("ACGT", k=length)))[:length] for insert in strand]
        for strand, adapter in zip(strands, adapters, strict=False)
    ]


class Outcome:
    def __init__(self, folder, mates):
        reader = Reader([library(folder, *map(fastq, mates))])
        self.fragments = fragments(reader)
        self.findings = reader.findings
        self.oligos = [(oligo.kind, oligo.sequence) for oligo in reader.statistics[0].artifacts.oligos]
        self.mates = reader.statistics[0].artifacts.mates

    def foreign(self, molecules=GENES, slack=0):
        """The share of reads that hold what no molecule has, apart from so many bases on each end."""
        rna = " ".join([*molecules, *map(reverse_complement, molecules)])
        reads = [read.upper() for pair in self.fragments[:1000] for read in pair if read]
        return sum(read[slack : len(read) - slack] not in rna for read in reads) / len(reads)


@pytest.mark.parametrize(
    "starts",
    [
        ("N" * 9, "N" * 9),
        ("N" * 30, ""),
        ("", "GGG"),
        ("N", "NN"),
        ("NNNNNNTATA", "CT"),
        (dna(25, 5), "NNNN"),
    ],
    ids="+".join,
)
def test_foreign_starts_are_clipped_and_so_is_the_mates_at_the_end_of_a_short_insert(tmp_path, rng, starts):
    inserts = [
        drawn(rng, starts[0]) + own + reverse_complement(drawn(rng, starts[1])) for own in sheared(rng)
    ]
    outcome = Outcome(tmp_path, sequenced(rng, inserts))
    assert tuple(mate.foreign_start for mate in outcome.mates) == starts
    assert outcome.foreign() == 0
    assert max(len(first) for first, _ in outcome.fragments) == 100 - len(starts[0])
    assert len(outcome.findings) == sum(map(bool, starts))


@pytest.mark.parametrize("end", ["N" * 5, "N" * 25, "CATGCA"])
def test_a_foreign_end_is_clipped(tmp_path, rng, end):
    ones, twos = sequenced(rng, sheared(rng, sizes=(120, 250)))
    outcome = Outcome(tmp_path, [ones, [read + drawn(rng, end) for read in twos]])
    assert [(mate.foreign_start, mate.foreign_end) for mate in outcome.mates] == [("", ""), ("", end)]
    assert outcome.foreign() == 0


def test_single_reads_lose_a_umi_on_each_side_of_the_insert(tmp_path, rng):
    inserts = [drawn(rng, "NNNN") + own + drawn(rng, "NNNN") for own in sheared(rng, sizes=(30, 60))]
    outcome = Outcome(tmp_path, sequenced(rng, inserts, TRUSEQ[:1], 75))
    assert (outcome.mates[0].foreign_start, outcome.mates[0].before_adapter) == ("NNNN", 4)
    assert outcome.foreign() < 0.005


@pytest.mark.parametrize("share", [0.15, 0.6])
def test_a_tag_is_clipped_from_the_reads_that_have_it(tmp_path, rng, share):
    tag = "ATTGCGCAATGNNNNNNNNGGG"
    inserts = [drawn(rng, tag * (rng.random() < share)) + own for own in sheared(rng, sizes=(110, 250))]
    outcome = Outcome(tmp_path, sequenced(rng, inserts))
    assert [(mate.foreign_start, mate.tag) for mate in outcome.mates] == [("", tag), ("", "")]
    assert outcome.foreign() == 0
    assert max(len(first) for first, _ in outcome.fragments) == 100


def test_a_umi_is_found_in_a_thin_sample_with_duplicates(tmp_path, rng):
    rna = dna(2_000_000, 3)
    reads = [drawn(rng, "N" * 8) + rna[at : at + 60] for at in rng.sample(range(len(rna) - 60), 3000)]
    assert Outcome(tmp_path, [reads * 2]).findings == [
        "The reads start with 8 bases that are not from the RNA (NNNNNNNN), such as a UMI or a random "
        "primer. That much was clipped from each."
    ]


def test_mispriming_is_not_clipped(tmp_path, rng):
    [reads] = sequenced(rng, sheared(rng, sizes=(120, 250)), TRUSEQ[:1])
    outcome = Outcome(tmp_path, [[mutated(rng, read[:6], 0.08) + read[6:] for read in reads]])
    assert outcome.findings == []
    assert outcome.mates[0].errors[:12] == pytest.approx([0.08] * 6 + [0] * 6, abs=0.05)


@pytest.mark.parametrize(("length", "sizes"), [(50, (22, 80)), (100, (60, 250)), (75, (40, 42))])
@pytest.mark.parametrize("umi", ["", "N" * 8])
def test_an_adapter_in_no_list_is_cut(tmp_path, rng, length, sizes, umi):
    inserts = [drawn(rng, umi) + own for own in sheared(rng, sizes=sizes)]
    outcome = Outcome(tmp_path, sequenced(rng, inserts, [UNLISTED], length))
    [(kind, sequence)] = outcome.oligos
    assert (kind, sequence[:20], outcome.mates[0].foreign_start) == ("adapter", UNLISTED[:20], umi)
    assert outcome.foreign(slack=1) == 0
    assert f"adapter that is not one of the usual kits' ({sequence})" in outcome.findings[-1]


@pytest.mark.parametrize("weights", [None, [50] * 3 + [1] * 17], ids=["even", "uneven"])
@pytest.mark.parametrize("stranded", [False, True])
def test_a_spliced_leader_is_named_and_cut(tmp_path, rng, weights, stranded):
    inserts = sheared(rng, [LEADER + gene for gene in GENES], 6000, weights=weights, stranded=stranded)
    outcome = Outcome(tmp_path, sequenced(rng, inserts)[::-1])
    assert outcome.oligos == [("leader", LEADER)]
    assert outcome.foreign(slack=2) == 0
    [finding] = outcome.findings
    assert "spliced leader" in finding


def test_the_oligos_of_smart_seq_are_cut(tmp_path, rng):
    cdnas = [f"{PRIMER}ATGGG{gene}{'A' * 30}{reverse_complement(PRIMER)}" for gene in GENES]
    outcome = Outcome(tmp_path, sequenced(rng, sheared(rng, cdnas, sizes=(90, 250))))
    assert sorted(outcome.oligos) == [("oligo_dt", PRIMER), ("template_switch", PRIMER + "ATGGG")]
    assert outcome.foreign(slack=5) == 0


def with_repeat(rng, length, rate):
    repeat = dna(length, 7)
    return [gene[:300] + mutated(rng, repeat, rate) + gene[300:600] for gene in GENES]


CLEAN = {
    "a young repeat": lambda rng: with_repeat(rng, 300, 0),
    "an old repeat with a tail": lambda rng: [
        own[:580] + "A" * 20 + own[580:] for own in with_repeat(rng, 280, 0.08)
    ],
    "a shared motif": lambda rng: with_repeat(rng, 30, 0),
    "one abundant RNA": lambda rng: GENES[:1],
    "many exons before one": lambda rng: [gene[:200] + GENES[0][300:] for gene in GENES],
    "a few first exons": lambda rng: [LEADER + gene for gene in GENES[:4]],
    "poly(A) tails": lambda rng: [gene + "A" * 40 for gene in GENES],
}


@pytest.mark.parametrize("molecules", CLEAN.values(), ids=CLEAN)
@pytest.mark.parametrize("length", [50, 100])
def test_rna_is_not_taken_for_an_artifact(tmp_path, rng, molecules, length):
    mates = sequenced(rng, sheared(rng, molecules(rng)), length=length)
    assert (
        Outcome(tmp_path, [[mutated(rng, read, 0.005) for read in reads] for reads in mates]).findings == []
    )


def test_a_repeat_is_not_taken_for_an_adapter_behind_a_umi(tmp_path, rng):
    inserts = [drawn(rng, "N" * 25) + own for own in sheared(rng, with_repeat(rng, 300, 0))]
    outcome = Outcome(tmp_path, sequenced(rng, inserts))
    assert (outcome.oligos, outcome.mates[0].foreign_start) == ([], "N" * 25)


def test_dead_cycles_are_named_and_wrong_ones_made_doubtful(tmp_path, rng):
    ones, twos = sequenced(rng, sheared(rng, sizes=(220, 300)))
    ones = [f"N{read[1:49]}NNN{read[52:]}" for read in ones]
    outcome = Outcome(tmp_path, [ones, [f"{read[:39]}G{read[40:]}" for read in twos]])
    assert [(own.dead_cycles, own.bad_cycles) for own in outcome.mates] == [
        ((1, 50, 51, 52), ()),
        ((), (40,)),
    ]
    assert "most first reads at cycles 1, 50 to 52." in outcome.findings[0]
    assert {second[39] for _, second in outcome.fragments[:50]} == {"g"}


def test_libraries_are_learned_apart_and_described_together(tmp_path, rng):
    libraries = []
    for sample, start in zip("abc", ("NNNN", "", "NNNN"), strict=True):
        reads = [drawn(rng, start) + own[:60] for own in sheared(rng, count=500)]
        libraries.append(Library((write(tmp_path / sample, fastq(reads)),), sample=sample))
    reader = Reader(libraries)
    assert max(len(read) for read, _ in fragments(reader)) == 60
    [finding] = reader.findings
    assert finding.startswith("In samples a, c, the reads start with 4 bases")


def test_lanes_threads_compression_and_pipes_change_nothing(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(learning, "SAMPLE_FRAGMENTS", 1000)
    monkeypatch.setattr(records, "BATCH_RECORDS", 300)
    inserts = [drawn(rng, "NNNNN") + own for own in sheared(rng, count=1500, sizes=(40, 120))]
    [reads] = sequenced(rng, inserts, [UNLISTED])
    whole = Reader([library(tmp_path, fastq(reads))])
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[fastq(reads[7:950])], daemon=True).start()
    last = write(tmp_path / "last", gzip.compress(fastq(reads[950:]).encode()))
    split = Reader([Library((write(tmp_path / "first", fastq(reads[:7])), Source.at(pipe), last))], threads=2)
    assert fragments(split) == fragments(whole)
    assert replace(split.statistics[0], files=[]) == replace(whole.statistics[0], files=[])
    assert len(whole.findings) == 2
