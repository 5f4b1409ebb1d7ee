import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata import pipeline
from spata.inputs import Options, Source
from spata.localize import index as indexing
from spata.localize import partial_index
from spata.localize._words import Words
from spata.localize.anchors import find_anchors
from spata.localize.index import index_genome
from spata.localize.queries import Queries
from spata.monitor import SILENT
from tests.assemble.made import gene, mutated, padded, run, tiled, write_library
from tests.drawn import coded_reads, random_bases, reverse_complement, write_fasta

A, B, C = (random_bases(600, name) for name in "ABC")
REPEAT = random_bases(200, "repeat")
SCAFFOLDS = {
    "one": A[:50] + random_bases(3000) + gene(A, B) + "N" * 40 + C,
    "copy": padded(reverse_complement(mutated(C, 0.005))),
    "repeats": "".join(REPEAT + random_bases(100, n) for n in range(30)),
}


def plain_places(reads, genome, k, stride, most, sparse):
    found = []
    for number, read in enumerate(reads):
        due = 0
        for at in range(len(read) - k + 1):
            word = read[at : at + k]
            if at >= due and "N" not in word and (not sparse or word[0] == reverse_complement(word)[0]):
                due, after = at + (max(1, stride - 3) if sparse else stride), len(read) - at - k
                before = {word: at, reverse_complement(word): after}
                starts = [n - before[own] for n in range(len(genome)) if (own := genome[n : n + k]) in before]
                found += [(number, start, len(starts) <= most) for start in starts[: most + 1]]
    return found


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(st.text("AACGTN", max_size=30), min_size=1, max_size=4),
    st.text("AACGTN", min_size=1, max_size=700),
    st.integers(2, 6),
    st.booleans(),
)
def test_the_words_places_are_those_that_plain_python_finds(reads, genome, stride, sparse):
    bases, offsets = coded_reads(reads)
    words = Words(bases, offsets[:-1], offsets[1:], 3, stride, 4, sparse)
    for start in range(0, len(genome), 300):
        words.record(words.find(coded_reads([genome])[0], start, start + 300))
    found = zip(*(own.tolist() for own in words.places(0, 10)), strict=True)
    assert sorted(found) == sorted(plain_places(reads, genome, 3, stride, 4, sparse))


@pytest.mark.parametrize("sparse", [False, True])
def test_long_words_are_found_across_blocks_and_up_to_the_genomes_end(sparse):
    genome = random_bases(3001, "blocks")
    reads = [genome[:60], reverse_complement(genome[990:1090]), genome[2000:2100], genome[-60:]]
    bases, offsets = coded_reads(reads)
    words = Words(bases, offsets[:-1], offsets[1:], 20, 1, 4, sparse)
    words.record(words.find(coded_reads([genome])[0], 0, 4000))
    found = zip(*(own.tolist() for own in words.places(0, 10)), strict=True)
    assert sorted(found) == sorted(plain_places(reads, genome, 20, 1, 4, sparse)) != []


@pytest.fixture(scope="module")
def anchor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("partial")
    index = index_genome(Source.at(write_fasta(folder / "genome.fa", SCAFFOLDS)), folder)

    def anchor(reads, partial):
        scratch = tmp_path_factory.mktemp("scratch")
        queries = Queries(np.arange(len(reads)), *coded_reads(reads), np.arange(len(reads)))
        return find_anchors(queries, index, scratch, paired=True, threads=1, monitor=SILENT, partial=partial)

    return anchor


@pytest.mark.parametrize("sparse_genome", [0, partial_index.SPARSE_GENOME])
def test_a_partial_index_gives_the_anchors_of_the_whole_one(anchor, monkeypatch, sparse_genome):
    monkeypatch.setattr(partial_index, "SPARSE_GENOME", sparse_genome)
    unique = [A[100:200], reverse_complement(B[:100]), A[-70:] + B[:30], mutated(B[300:400], 0.03)]
    reads = [*unique, C[:100], REPEAT[:100], random_bases(100, "foreign")]
    whole, partial = anchor(reads, False), anchor(reads, True)
    assert whole.sure.tolist() == partial.sure.tolist() == [True] * 4 + [False] * 3
    assert whole.positions[:4].tolist() == partial.positions[:4].tolist()
    assert (partial.positions >= 0).tolist() == [True] * 6 + [False]


def test_reads_that_touch_nothing_have_no_anchors(anchor):
    assert anchor([random_bases(100, "foreign")], True).positions.tolist() == [-1]


def test_a_large_genome_is_indexed_whole_only_on_request_and_then_that_index_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(indexing, "SMALL_GENOME_BYTES", 100)
    genome = Source.at(write_fasta(tmp_path / "genome.fa", SCAFFOLDS))
    libraries = [write_library(tmp_path, tiled(A + B, 10))]

    def used(kind):
        index = index_genome(genome, tmp_path / "cache", kind=kind)
        (work := tmp_path / f"work {kind} {index.whole}").mkdir()
        record = pipeline.localize(libraries, index, Options(genome_index=kind), work).record
        assert record["localization"]["fragments_on_genome"] == len(tiled(A + B, 10))
        return record["genome"]["index"]

    assert used("auto") == "partial"
    assert not list(tmp_path.rglob("*.bt2"))
    assert [used("whole"), used("auto"), used("partial")] == ["whole", "whole", "partial"]


def test_both_kinds_of_index_give_the_same_transcripts(tmp_path):
    pairs, genome = tiled(A + B, 20) + tiled(C, 10), list(SCAFFOLDS.values())
    whole, partial = (run(tmp_path, pairs, genome, genome_index=kind) for kind in ("whole", "partial"))
    assert whole.records == partial.records
    assert partial.are(A + B, C)
