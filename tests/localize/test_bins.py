import random
import resource

import numpy as np
import psutil
import pytest

from spata import pipeline
from spata.inputs import Options, Source
from spata.localize import bins
from spata.localize.anchors import Anchors, majority, split
from spata.localize.index import index_genome
from spata.localize.stretches import Stretches
from spata.pipeline.plan import BinStore
from tests.assemble.made import gene, mutated, padded, tiled, write_library
from tests.drawn import random_bases, write_fasta

A, B, C = (random_bases(800, name) for name in "ABC")


@pytest.fixture
def localize(tmp_path):
    """The number of fragments in each bin, and the plan."""

    def localize(pairs, genome=None, paired=True, **options):
        index = genome and index_genome(
            Source.at(write_fasta(tmp_path / "genome.fa", {"s": genome})), tmp_path
        )
        work = tmp_path / f"work {options}"
        work.mkdir()
        plan = pipeline.localize(
            [write_library(tmp_path, pairs, paired=paired)], index, Options(**options), work
        )
        return sorted(BinStore(work, index).fragments.tolist()), plan

    return localize


def test_split_gives_nearly_equal_pieces_with_the_longer_first():
    assert split(np.array([101, 100]), 2).tolist() == [[0, 51, 101], [0, 50, 100]]
    assert np.diff(split(np.array([76]), 3)).tolist() == [[26, 25, 25]]


def test_most_anchors_decide_and_a_tie_is_not_sure():
    assert majority([(9_000_000, True), (100, True), (5000, True)]) == (100, True)
    assert majority([(9_000_000, True), (100, True)]) == (9_000_000, False)


@pytest.mark.parametrize(("d", "count"), [(300, 2), (2000, 1)])
def test_a_gap_over_d_separates_bins(localize, d, count):
    sizes, _ = localize(tiled(A, 10) + tiled(B, 10), padded(A, random_bases(1000), B), d=d)
    assert len(sizes) == count


@pytest.mark.parametrize("paired", [True, False])
def test_fragments_join_bins_across_a_long_intron(localize, paired):
    assert localize(tiled(A + B, 20), padded(gene(A, B, intron=20_000)), paired)[0] == [len(tiled(A + B, 20))]


def test_without_a_genome_shared_sequence_makes_the_bins(localize):
    assert localize(tiled(A, 10) + tiled(B, 20))[0] == [len(tiled(A, 10)), len(tiled(B, 20))]


def test_a_rare_chimera_does_not_join_deep_genes(localize):
    sizes, _ = localize(tiled(A, 600) + tiled(B, 600) + [(A[300:400], B[300:400])])
    assert len(sizes) == 2


def test_links_cannot_chain_a_bin_past_the_cap(localize, monkeypatch):
    monkeypatch.setattr(bins, "FAR_CAP", 20)
    monkeypatch.setattr(bins, "CRUMB", 2)
    links = [(A[300:400], B[300:400]), (B[500:600], C[300:400])]
    assert len(localize(tiled(A, 20) + tiled(B, 20) + tiled(C, 20) + links)[0]) == 3


def groups_of(parts, links, ends=(10**7, 2 * 10**7)):
    """The parts that share a bin. Each is a place and its stretches, and a link two parts and its support."""
    firsts = np.cumsum([0, *(count for _, count in parts)])
    positions = np.concatenate([place + 50 * np.arange(count) for place, count in parts])
    first, second, support = np.array(links).T
    stretches = Stretches(
        np.full(len(positions), 100, np.uint8),
        (firsts[first].astype(np.int32), firsts[second].astype(np.int32)),
        support.astype(np.uint16),
        None,
    )
    mates = np.arange(len(positions), dtype=np.int32).repeat(2 * bins.MIN_FRAGMENTS).reshape(-1, 2)
    object.__setattr__(stretches, "mates", lambda: [(mates, 0)])
    anchors = Anchors(positions, np.ones(len(positions), np.bool_))
    made = bins.make_bins(stretches, anchors, np.array([0, *ends]), 300, np.empty((0, 2), np.int64))
    numbers = made.of_stretch[firsts[:-1]]
    return sorted(np.flatnonzero(numbers == number).tolist() for number in set(numbers.tolist()))


def test_a_repeat_joins_no_distant_genes_but_a_copy_joins_its_gene():
    genes = [(2_000_000 * number, 50) for number in (1, 2, 3)]
    repeat, copy = (8_000_000, 5), (15_000_000, 5)
    links = [(4, 0, 30), (4, 1, 2), (3, 0, 2), (3, 1, 2), (3, 2, 2)]
    assert groups_of([*genes, repeat, copy], links) == [[0, 4], [1], [2], [3]]


@pytest.mark.parametrize("place", [9_900_000, 10_100_000, 4_000_000])
def test_any_link_joins_what_may_be_one_gene_by_a_scaffolds_end_or_a_long_intron(place):
    parts = [(3_000_000, 50), (15_000_000, 50), (place, 5)]
    assert groups_of(parts, [(2, 1, 30), (2, 0, 1)]) == [[0, 1, 2]]


def test_reads_of_an_intron_join_the_gene_that_spans_them():
    exons, inside, beyond = [(1_000_000, 9), (1_020_000, 9)], (1_010_000, 2), (1_030_000, 2)
    assert groups_of([*exons, inside, beyond], [(0, 1, 5)]) == [[0, 1, 2], [3]]


def test_chimeras_at_every_distance_do_not_pass_for_introns():
    starts = range(1_000_000, 9_000_000, 400_000)
    ends = [start + 13_000 * number for number, start in enumerate(starts, 1)]
    parts = [(place, 3) for place in (*starts, *ends, *(start + 5000 for start in starts))]
    groups = groups_of(parts, [(number, 20 + number, 1) for number in range(20)])
    assert groups == [[number, 20 + number] for number in range(20)] + [[number] for number in range(40, 60)]


def test_only_new_sequence_is_aligned_and_aligning_all_gives_the_same_bins(localize):
    pairs, genome = tiled(A + B, 60) + tiled(C, 30), padded(gene(A, B), random_bases(2000), C)
    sizes, plan = localize(pairs, genome)
    every_sizes, every_plan = localize(pairs, genome, align_every_read=True)
    assert sizes == every_sizes
    assert plan.record["localization"]["aligned_reads"] < 0.05 * 2 * len(pairs)
    assert every_plan.record["localization"]["aligned_reads"] == 2 * len(pairs)


def test_stretches_follow_the_sequence_and_not_the_depth(tmp_path):
    pairs = [
        (mutated(a, 0.005, 2 * n), mutated(b, 0.005, 2 * n + 1)) for n, (a, b) in enumerate(tiled(A, 3000))
    ]
    pipeline.scan_reads([write_library(tmp_path, pairs)], None, Options(), tmp_path)
    stretches = Stretches.load(tmp_path)
    assert len(stretches) < 60
    assert (np.concatenate([mates for mates, _ in stretches.fragments()]) >= 0).all()


def test_each_library_has_its_own_count_of_fragments_on_the_genome(tmp_path):
    index = index_genome(Source.at(write_fasta(tmp_path / "genome.fa", {"s": padded(A)})), tmp_path)
    reads = {"own": tiled(A, 10), "mixed": tiled(A, 5) + tiled(B, 10), "foreign": tiled(C, 10)}
    libraries = [write_library(tmp_path, pairs, name=name) for name, pairs in reads.items()]
    (work := tmp_path / "work").mkdir()
    counted = pipeline.localize(libraries, index, Options(), work).record["libraries"]
    assert [own["fragments_on_genome"] for own in counted] == [len(tiled(A, 10)), len(tiled(A, 5)), 0]


def test_more_libraries_than_files_may_be_open(tmp_path):
    libraries = [write_library(tmp_path, tiled(A, 1))] * 300
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + 100, limits[1]))
    try:
        plan = pipeline.localize(libraries, None, Options(), tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert sum(batch.fragments for batch in plan.batches) == 300 * len(tiled(A, 1))


@pytest.mark.parametrize("spacing", [15, 25])
def test_reads_with_dead_cycles_are_anchored(localize, spacing):
    def blinded(read):
        return "".join("N" if at % spacing == 7 else base for at, base in enumerate(read))

    _, plan = localize([(blinded(a), blinded(b)) for a, b in tiled(A + B, 20)], padded(A, B))
    counts = plan.record["localization"]
    assert counts["anchored_reads"] == counts["aligned_reads"] > 0
    assert not any("species" in warning for warning in plan.warnings)


def test_very_short_reads_of_one_gene_share_one_bin(localize):
    rng, genes = random.Random(0), [random_bases(1500, f"short{n}") for n in range(8)]
    starts = [(own, rng.randrange(1465)) for own in genes for _ in range(1200)]
    assert localize([(own[at : at + 36],) * 2 for own, at in starts], paired=False)[0] == [1200] * 8


def test_a_gene_has_a_window_even_if_only_its_processed_copy_has_sure_anchors(tmp_path):
    exons = [random_bases(250, f"exon{n}") for n in range(6)]
    scaffolds = {"gene": padded(gene(*exons)), "copy": padded(*exons)}
    index = index_genome(Source.at(write_fasta(tmp_path / "genome.fa", scaffolds)), tmp_path)
    (work := tmp_path / "work").mkdir()
    pipeline.localize([write_library(tmp_path, tiled("".join(exons), 20))], index, Options(), work)
    windows = BinStore(work, index).open(0).windows
    assert set(np.searchsorted(index.starts, windows[:, 0], "right") - 1) == {0, 1}
