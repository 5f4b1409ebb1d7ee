import random
import resource

import numpy as np
import psutil
import pytest

from spata import pipeline
from spata.inputs import Options, Source
from spata.localize import bins
from spata.localize.anchors import majority, split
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
    assert [piece.stop - piece.start for piece in split(101, 2)] == [51, 50]
    assert [piece.stop - piece.start for piece in split(76, 3)] == [26, 25, 25]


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
