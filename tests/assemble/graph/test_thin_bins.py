"""The kernels between growing and simplifying, against plain versions, on a few scattered reads."""

import random
from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from spata.assemble.evidence.placer import Placer
from spata.assemble.graph._repeats import WORD, count_words
from spata.assemble.graph._support import both_strands
from spata.assemble.graph.backbones import grow_backbones
from spata.assemble.graph.bridges import bridge
from spata.assemble.graph.patching import TwinGraph
from spata.assemble.graph.read_support import supported_graph
from spata.inputs import Options
from spata.profile.model import Profile
from spata.sequence import decode, encode
from tests.assemble.graph.plain_bridges import Bridges
from tests.assemble.graph.test_copies import chunk_of
from tests.assemble.graph.test_kernels import pooled, split
from tests.assemble.made import coding, gene, mutated, padded
from tests.drawn import random_bases, reverse_complement

READ = 50


def thin_bin(seed):
    """The backbones of a gene at about 1x, and a placer."""
    rng = random.Random(seed)
    exons = [random_bases(500, seed), coding(900, seed), random_bases(200, f"{seed} last")]
    genome, transcript = padded(gene(*exons), "N", random_bases(99, seed)), "".join(exons)
    reads = []
    for number in range(rng.randint(5, 30)):
        fragment = mutated(transcript[rng.randrange(1400) :][: rng.randint(80, 200)], 0.01, number)
        reads += [fragment[:READ], reverse_complement(fragment[-READ:])][:: rng.choice((1, -1))]
    grown = grow_backbones([chunk_of(reads)], Options())
    bases, starts = pooled([genome])
    return grown, Placer(SimpleNamespace(bases=bases, starts=starts), starts[None], grown.bases)


def parts(values, starts):
    return [values[start:end] for start, end in pairwise(starts)]


@pytest.mark.parametrize("with_genome", [True, False])
def test_bridges_agree_with_plain_ones(with_genome):
    gained = 0
    for seed in range(60):
        grown, placer = thin_bin(seed)
        placer = placer if with_genome else None
        plain = Bridges(parts(grown.bases.tobytes(), grown.starts), grown.layout.tolist(), placer, 20)
        longer, places = bridge(grown, placer, 20)
        found = (parts(own, longer.starts) for own in (longer.bases.tobytes(), places.tolist()))
        assert list(zip(*found, strict=True)) == list(plain.lengthened())
        assert len(longer.depths) == len(longer.bases)
        gained += len(longer.bases) > len(grown.bases)
    assert gained >= 10


def test_pairs_face_the_ends_that_would_give_them_a_usual_length():
    for seed in range(10):
        grown, _ = thin_bin(seed)
        sizes, plain = np.diff(grown.starts), []
        for pair in grown.layout.reshape(-1, 2, 3).tolist():
            length = sum(at + READ if flipped else sizes[number] - at for number, at, flipped in pair)
            if pair[0][0] != pair[1][0] and length <= 150:
                plain.append(tuple(sorted(2 * number + flipped for number, _, flipped in pair)))
        assert grown.facing_ends(READ, 150) == plain


def test_no_word_is_counted_less_often_than_it_occurs_and_few_more_often():
    unit = random_bases(60, "unit")
    text = random_bases(900, "words") + unit + reverse_complement(unit) + unit[:30] + unit[:20]
    words = [text[end - WORD : end] for end in range(WORD, len(text) + 1)]
    true = Counter(min(word, reverse_complement(word)) for word in words)
    least = np.array([min(3, true[min(word, reverse_complement(word))]) for word in words])
    counts = count_words(pooled([text])[0])[WORD - 1 :]
    assert (counts >= least).all()
    assert (counts > least).mean() < 0.2


def test_both_strands_have_each_edge_once_beside_its_twin():
    vertices = [random_bases(30, number) for number in range(3)]
    edges = [(0, 2), (3, 1), (2, 5), (4, 5), (0, 2)]
    twins = TwinGraph(*both_strands(*pooled(vertices), np.array(edges, np.int32)))
    assert split(twins.bases, twins.starts) == [s for own in vertices for s in (own, reverse_complement(own))]
    assert twins.edges.tolist() == [[0, 2], [2, 5], [3, 1], [4, 3]]
    assert twins.edges[twins.twin_edges].tolist() == (twins.edges[:, ::-1] ^ 1).tolist()


@pytest.mark.parametrize("sense", [0, 1, -1])
@pytest.mark.parametrize("seed", range(5))
def test_support_is_the_reads_that_lie_on_each_vertex_and_edge(sense, seed):
    rng = random.Random(seed)
    first, second, third = (random_bases(150, f"{seed} {number}") for number in range(3))
    vertices = pooled([first, reverse_complement(second), third])
    twins = TwinGraph(*both_strands(*vertices, np.int32([[0, 3], [0, 4]])))
    starts = [*range(0, 251, 25), *(rng.randrange(251) for _ in range(20))]
    reads = [(first + second)[start : start + READ] for start in starts] + [third[:READ]]
    reads = [reverse_complement(read) if (sense or rng.choice((1, -1))) < 0 else read for read in reads]
    chunk = chunk_of([mate for read in reads for mate in (read, "")])
    left, right, other = supported_graph(twins, [chunk], Profile((sense,))).nodes
    assert [decode(node.sequence) for node in (left, right)] == [first, second]
    on_first = sum(min(READ, max(0, 150 - start)) for start in starts)
    assert (left.mass, right.mass) == (on_first, READ * len(starts) - on_first)
    assert left.successors == {right: sum(start < 150 < start + READ for start in starts), other: 0}


@pytest.mark.parametrize(
    ("edges", "paths"),
    [
        ([(2, 0), (0, 3)], [[1], [2, 0, 3]]),
        ([(0, 1), (1, 2), (1, 3)], [[0], [1], [2], [3]]),
        ([(0, 1), (1, 0), (3, 2)], [[0], [1], [3, 2]]),
        ([(0, 1), (1, 2), (2, 1)], [[0], [1], [2], [3]]),
    ],
)
def test_only_a_component_without_a_fork_or_cycle_is_one_node(edges, paths):
    vertices = [random_bases(60, number) for number in range(4)]
    twins = TwinGraph(*both_strands(*pooled(vertices), 2 * np.int32(edges)))
    chunk = chunk_of([mate for vertex in vertices for mate in (vertex, "")])
    nodes = supported_graph(twins, [chunk], Profile((1,))).nodes
    assert [(decode(node.sequence), node.mass) for node in nodes] == [
        ("".join(vertices[vertex] for vertex in path), 60 * len(path)) for path in paths
    ]


def test_a_vertex_is_broken_where_its_strand_has_no_reads():
    vertex = random_bases(300, "hole")
    twins = TwinGraph(*both_strands(*pooled([vertex]), np.empty((0, 2), np.int32)))
    chunk = chunk_of([vertex[:100], "", vertex[200:], "", reverse_complement(vertex[110:190]), ""])
    spans = [node.sequence for node in supported_graph(twins, [chunk], Profile((1,))).nodes]
    assert spans == [encode(own) for own in (vertex[:100], vertex[200:], reverse_complement(vertex[110:190]))]
