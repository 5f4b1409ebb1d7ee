"""The kernels against plain Python."""

import random
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.training.long_libraries import LongProtocol, with_errors
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.long._align import EDIT_COST, Aligner
from spata.assemble.long._compare import compare
from spata.assemble.long.alignment import Strands
from spata.assemble.long.consensus import consensus
from spata.sequence import encode, reverse_complement
from tests.drawn import random_bases


def bases(length, seed):
    return encode(random_bases(length, seed))


def noisy(sequence, errors, seed):
    protocol, rng = LongProtocol(errors), np.random.default_rng(seed)
    return with_errors(np.frombuffer(sequence, np.uint8), protocol, rng).tobytes()


def edit_distance(one, other):
    row = list(range(len(other) + 1))
    for number, letter in enumerate(one, 1):
        above, row = row, [number]
        for at, theirs in enumerate(other):
            row.append(min(above[at] + (letter != theirs), above[at + 1] + 1, row[-1] + 1))
    return row[-1]


@pytest.mark.parametrize("seed", range(12))
def test_a_read_takes_its_own_path_with_about_the_fewest_edits(seed):
    rng = random.Random(seed)
    sequences = [bases(size, f"{seed} {n}") for n, size in enumerate((90, 30, 70, 14, 25, 90))]
    edges = [(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (2, 5), (3, 5), (4, 5)]
    true = rng.choice([(0, 1, 2, 3, 5), (0, 2, 4, 5), (0, 2, 5), (0, 1, 2, 5)])
    read = noisy(b"".join(sequences[vertex] for vertex in true), rng.choice((0, 0.05, 0.1)), seed)
    read = bases(30, "adapter") + read + encode("A" * 25)
    strands = [strand for own in sequences for strand in (own, reverse_complement(own))]
    expected = [2 * vertex for vertex in true]
    if seed % 2:
        read, expected = reverse_complement(read), [own + 1 for own in expected[::-1]]

    ((read_start, read_end, path, start, end, edits),) = Aligner(sequences, edges).align(read)

    assert list(path) == expected
    spelled = b"".join(strands[own] for own in path)
    spelled = spelled[start : len(spelled) - len(strands[path[-1]]) + end]
    assert 0 <= edits - edit_distance(read[read_start:read_end], spelled) <= 2
    assert max(start, len(strands[path[-1]]) - end) < 4 * EDIT_COST


def test_a_read_goes_to_the_closer_of_two_copies():
    gene = bases(900, 1)
    aligner = Aligner([noisy(gene, 0.04, 2), gene, noisy(gene, 0.04, 3)], [])
    assert {row[2] for seed in range(10) for row in aligner.align(noisy(gene, 0.08, seed))} == {(2,)}


def test_a_chimera_comes_in_two_parts_and_strange_sequence_in_none():
    genes = [bases(400, 1), bases(500, 2)]
    aligner = Aligner(genes, [])
    found = aligner.align(genes[0] + reverse_complement(genes[1]))
    assert [row[:3] for row in found] == [(0, 400, (0,)), (400, 900, (3,))]
    assert aligner.align(bases(2000, 3)) == aligner.align(b"") == aligner.align(encode("A" * 99)) == []


def test_a_patch_too_poor_to_align_does_not_part_a_read():
    graph = Graph()
    nodes = [graph.add(Node(bases(size, size), 1)) for size in (300, 40, 301)]
    for source, target in pairwise(nodes):
        graph.connect(source, target, 1)
    read = nodes[0].sequence[:260] + bases(115, "patch") + nodes[2].sequence[40:]
    (segment,) = Strands(nodes).align(read)
    assert segment[:5] == (0, len(read), (0, 2, 4), 0, 301)


def test_paths_are_compared_as_sets_of_pieces_would_be():
    rng = random.Random(0)
    sizes = [rng.randint(1, 99) for _ in range(9)]
    paths = [tuple(sorted(rng.sample(range(9), rng.randint(1, 7)))) for _ in range(40)]
    tables = compare(paths[:25], paths[25:], sizes)

    def size(pieces, low=0, high=9):
        return sum(sizes[piece] for piece in pieces if low <= piece < high)

    for row, read in enumerate(paths[:25]):
        for column, call in enumerate(paths[25:]):
            both, either = set(read) & set(call), set(read) ^ set(call)
            expected = [size(both), size(either, max(read[0], call[0]), min(read[-1], call[-1]) + 1)]
            if both:
                expected += [size(call, 0, min(both)) - size(read, 0, min(both))]
                expected += [size(call, max(both)) - size(read, max(both))]
            assert tables[: len(expected), row, column].tolist() == expected


def test_a_consensus_of_eight_poor_reads_is_nearly_right():
    true = bases(300, 1)
    assert edit_distance(consensus([noisy(true, 0.08, seed) for seed in range(8)]), true) <= 2


def test_a_base_that_no_read_has_is_doubted():
    true = bases(500, 1)
    aligner = Aligner([bases(100, 2), true[:300] + bytes([true[300] ^ 1]) + true[301:]], [])
    aligner.align(true)
    assert aligner.doubts(2, 30) == []
    aligner.align(reverse_complement(true))
    assert aligner.doubts(2, 30) == [(1, 300)]
