"""The compiled kernels against plain versions and against what they must preserve."""

import math
import random
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.assemble.graph import _grow
from spata.assemble.graph._select import select
from spata.assemble.graph._thread import Threader
from spata.assemble.graph.backbones import Backbones, grow_backbones
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.patching import patch_and_cut
from spata.assemble.graph.zipping import zip_branches
from spata.assemble.isoforms._mixture import Mixture, effective_length
from spata.inputs import Options
from spata.reads.packed import MarkedChunk
from spata.sequence import decode, encode
from tests.assemble.made import mutated
from tests.drawn import random_bases, reverse_complement

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 10**6)
OPTIONS = Options()


def plain_overlap(a, b, e1, e2):
    """Definition 11 of the paper."""
    differences = [x != y for x, y in zip(a, b, strict=True)]
    runs = [len(list(run)) for differs, run in groupby(differences) if differs]
    return sum(differences) <= e1 * len(a) and max(runs, default=0) <= e2


def plain_cover(read, backbone, e1, e2):
    """Definition 12, on either strand."""
    return any(
        plain_overlap(strand, backbone[at : at + len(read)], e1, e2)
        for strand in (read, reverse_complement(read))
        for at in range(len(backbone) - len(read) + 1)
    )


def pooled(sequences):
    return np.frombuffer(encode("".join(sequences)), np.uint8), np.cumsum([0, *map(len, sequences)])


def split(bases, starts):
    return [decode(bases[start:end].tobytes()) for start, end in pairwise(starts)]


def spellings(sequences, edges):
    """What the paths from a source to a sink spell."""

    def onward(vertex):
        rests = [rest for source, target in edges if source == vertex for rest in onward(target)]
        return [sequences[vertex] + rest for rest in rests or [""]]

    targets = {target for _, target in edges}
    return {own for vertex in range(len(sequences)) if vertex not in targets for own in onward(vertex)}


def random_isoforms(seed):
    rng = random.Random(seed)
    parts = [random_bases(rng.randint(60, 120), f"{seed} {n}") for n in range(5)]
    return [
        "".join(part for n, part in enumerate(parts) if n in (0, 4) or rng.random() < 0.6) for _ in range(3)
    ]


@quick
@given(seeds, st.integers(1, 80), st.sampled_from([0, 0.03, 0.1]), st.integers(0, 3))
def test_overlap_agrees_with_the_papers_definition(seed, length, e1, e2):
    a = random_bases(length, seed)
    b = mutated(a, 0.06, seed)
    assert _grow.overlaps(encode(a), encode(b), e1, e2) == plain_overlap(a, b, e1, e2)


@quick
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 1)), min_size=1, max_size=20))
def test_selecting_keeps_marked_reads_beside_their_mates(marks):
    pairs = [[random_bases(40, f"{n} {mate}") for mate in (0, 1)] for n in range(len(marks))]
    plain = [
        read * mark
        for pair, own in zip(pairs, marks, strict=True)
        if any(own)
        for read, mark in zip(pair, own, strict=True)
    ]
    reads = pooled([read for pair in pairs for read in pair])
    assert split(*select(*reads, np.uint8(marks).ravel(), 1)[:2]) == plain


@settings(quick, max_examples=15)
@given(seeds)
def test_every_read_is_covered_by_the_backbone_that_it_is_laid_on(seed):
    rng = random.Random(seed)
    reads = [
        rng.choice([str, reverse_complement])(isoform[at : at + 50])
        for isoform in random_isoforms(seed)
        for at in range(0, len(isoform) - 50, 9)
    ]
    reads = reads[: len(reads) // 2 * 2]
    chunk = MarkedChunk(*pooled(reads), np.zeros(len(reads) // 2, np.uint16), np.ones(len(reads), np.uint8))
    backbones = grow_backbones([chunk], OPTIONS)
    sequences = split(backbones.bases, backbones.starts)
    for read, (number, offset, _) in zip(reads, backbones.layout.tolist(), strict=True):
        # Twice e1, because the consensus may go against a base that the read agreed with as it was laid.
        assert plain_cover(read, sequences[number][offset : offset + 50], 2 * OPTIONS.e1, OPTIONS.e2)


@quick
@given(seeds)
def test_patching_keeps_every_backbone_as_a_path_and_stores_shared_exons_once(seed):
    isoforms = random_isoforms(seed)
    strands = [own if n % 2 else reverse_complement(own) for n, own in enumerate(isoforms)]
    bases, starts = pooled(strands)
    backbones = Backbones(
        bases, starts, np.ones(len(bases), np.uint16), np.ones(3, np.int32), np.empty((0, 3))
    )
    twins = patch_and_cut(backbones, np.zeros(len(bases), np.int64), OPTIONS)
    vertices = split(twins.bases, twins.starts)
    assert spellings(vertices, twins.edges.tolist()) >= {*isoforms, *map(reverse_complement, isoforms)}
    assert sum(isoforms[0][:40] in vertex for vertex in vertices) == 1


@quick
@given(seeds)
def test_zipping_changes_no_spelling(seed):
    rng = random.Random(seed)
    inner = ["".join(rng.choices("AC", k=rng.randint(1, 4))) for _ in range(6)]
    sequences = ["G", *inner, "T"]
    edges = {(rng.randrange(n), n) for n in range(1, 8)} | {(n, rng.randrange(n + 1, 8)) for n in range(7)}
    graph = Graph()
    nodes = [graph.add(Node(encode(sequence), 1)) for sequence in sequences]
    for source, target in sorted(edges):
        graph.connect(nodes[source], nodes[target], 1)
    zip_branches(graph)
    nodes = list(graph.nodes)
    zipped = [(n, nodes.index(target)) for n, node in enumerate(nodes) for target in node.successors]
    assert spellings([decode(node.sequence) for node in nodes], zipped) == spellings(sequences, edges)


@quick
@given(seeds)
def test_a_threaded_path_spells_the_read(seed):
    rng = random.Random(seed)
    sequences = [random_bases(rng.choice([5, 9, 20, 70]), f"{seed} {n}") for n in range(9)]
    edges = [(a, b) for a in range(9) for b in (a + 1, a + 2) if b < 9]
    threader = Threader(*pooled(sequences), np.array(edges, np.int32))
    read = rng.choice(sorted(spellings(sequences, edges)))[rng.randrange(20) :][:90]
    if len(read) >= 40:
        path, start, end, first, last = threader.find(encode(read))
        spelled = "".join(sequences[vertex] for vertex in path)
        assert spelled[start : len(spelled) - len(sequences[path[-1]]) + end] == read[first:last]
        assert set(pairwise(path)) <= set(edges)
        assert last - first >= len(read) - 12


@quick
@given(st.lists(st.integers(1, 500), min_size=6, max_size=6))
def test_abundance_agrees_with_plain_em_when_coverage_is_taken_as_even(counts):
    lengths, paths = [300, 150, 400], [(0, 1, 2), (0, 2)]
    classes = [(0,), (0, 1), (0, 2), (1,), (1, 2), (2,)]
    fits = np.array([[1, 1], [1, 0], [0, 1], [1, 0], [1, 0], [1, 1]])
    mixture = Mixture(
        np.array(lengths, np.int32),
        0,
        np.array([0, 3, 5, 6], np.int32),
        np.array([piece for own in classes for piece in own], np.int32),
        np.cumsum([0, *map(len, classes)], dtype=np.int32),
        np.zeros(6, np.int32),
        np.zeros(6, np.int32),
        np.array([[count, 0.0] for count in counts]),
        np.full(3, 1e-9),
        np.full(3, 1e4),
        np.ones(10),
        200,
    )
    shares = mixture.share_out(paths, mixture.rates(paths)[0], 0, 2)
    exposures = [effective_length(sum(lengths[piece] for piece in path), 200) for path in paths]
    rates = np.ones(2)
    for _ in range(500):
        weights = fits * rates
        expected = (weights / weights.sum(axis=1, keepdims=True)).T @ counts
        rates = expected / exposures
    assert shares[:, 0] == pytest.approx(expected, abs=math.sqrt(sum(counts)) / 10)
