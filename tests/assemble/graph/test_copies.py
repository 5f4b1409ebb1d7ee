"""Paralogs stay apart, alleles do not, and neither foreign bases nor the order of files loses a gene."""

import random

import numpy as np
import pytest

from spata.assemble.graph import backbones
from spata.assemble.graph.backbones import grow_backbones
from spata.inputs import Options
from spata.reads.packed import MarkedChunk
from spata.sequence import decode, encode
from tests.assemble.made import coding, gene, mutated, padded, run, tiled
from tests.drawn import random_bases, reverse_complement


def changed(sequence, places):
    return "".join("CGTA"["ACGT".index(base)] if at in places else base for at, base in enumerate(sequence))


def two_genes(first, second):
    return [padded(gene(own[:700], own[700:], seed=n)) for n, own in enumerate((first, second))]


def chunk_of(reads):
    bases, offsets = np.frombuffer(encode("".join(reads)), np.uint8), np.cumsum([0, *map(len, reads)])
    return MarkedChunk(bases, offsets, np.zeros(len(reads) // 2, np.uint16), np.ones(len(reads), np.uint8))


def spelled(grown):
    return [decode(part.tobytes()) for part in np.split(grown.bases, grown.starts[1:-1])]


@pytest.mark.parametrize("depth", [25, 100])
def test_paralogs_of_95_percent_come_apart_without_a_genome(tmp_path, depth):
    first = random_bases(1500, "paralog")
    second = mutated(first, 0.05)
    assert run(tmp_path, tiled(first, 25) + tiled(second, depth)).are(first, second, slack=10)


def test_the_genome_says_which_copy_goes_on_past_a_stretch_that_no_pair_spans(tmp_path):
    first = random_bases(1600, "paralog")
    second = changed(first, {*range(30, 600, 45), *range(1000, 1600, 45)})
    # Each copy is the deeper at one end, so depth alone would cross them.
    pairs = tiled(first, 20) + tiled(second, 20) + tiled(first[:700], 10) + tiled(second[900:], 10)
    result = run(tmp_path, pairs, two_genes(first, second))
    assert result.are(first, second, slack=10)


@pytest.mark.parametrize("with_genome", [False, True])
def test_alleles_of_98_percent_are_one_transcript(tmp_path, with_genome):
    first = coding(1500, "allele")
    pairs = tiled(first, 30) + tiled(changed(first, range(30, 1500, 50)), 15)
    assert run(tmp_path, pairs, two_genes(first, first)[0] if with_genome else None).are(first, slack=10)


def test_growing_clips_foreign_bases_that_start_every_read():
    rng, true = random.Random(1), random_bases(1200, "clipped")
    reads = [
        random_bases(9, rng.random()) + strand[:91]
        for left, right in tiled(true, 30)
        for strand in (left, reverse_complement(right))
    ]
    longest = max(spelled(grow_backbones([chunk_of(reads)], Options())), key=len)
    assert len(longest) > 1000
    assert longest in true or reverse_complement(longest) in true


def test_a_bin_too_large_to_hold_is_built_from_every_file_in_any_order(monkeypatch):
    monkeypatch.setattr(backbones, "MAX_BUILDING_BASES", 60_000)
    genes = [random_bases(600, n) for n in range(4)]
    files = [chunk_of([read for pair in tiled(own, 60) for read in pair]) for own in genes]
    grown = [grow_backbones(order, Options()) for order in (files, files[::-1])]
    assert len(grown[0].layout) == len(grown[1].layout) <= 600
    for own in grown:
        text = " ".join(strand for one in spelled(own) for strand in (one, reverse_complement(one)))
        assert not own.complete
        assert all(true[100:500] in text for true in genes)
