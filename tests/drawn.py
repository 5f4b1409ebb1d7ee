"""A small genome, and loci drawn on it by their exons.

Every multiple of 100 on `plus` is both a donor and an acceptor. `minus` is its reverse complement.
"""

import random
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
import pytest

from spata.inputs import Source
from spata.localize.index import index_genome
from spata.model import Block, Edge, Locus, Transcript, Vertex
from spata.sequence import encode

SIZE = 20_000
GAP = (15_020, 15_080)
"""Where `plus` has Ns."""


def reverse_complement(sequence):
    return sequence.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def random_bases(length, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def _genome():
    plus = "".join(f"GT{random_bases(96, seed)}AG" for seed in range(SIZE // 100))
    plus = plus[: GAP[0]] + "N" * (GAP[1] - GAP[0]) + plus[GAP[1] :]
    return {"other": random_bases(3000, -1000), "plus": plus, "minus": reverse_complement(plus)}


GENOME = _genome()


def write_fasta(path, sequences):
    path.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))
    return path


@pytest.fixture(scope="session")
def index(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "drawn"
    folder.mkdir(exist_ok=True)
    return index_genome(Source.at(write_fasta(folder / "genome.fa", GENOME)), folder)


def draw(*isoforms, depths=None, strand=1, placed=True, number=1):
    """One gene. An isoform lists (start, end) on `plus`, (start, end, reference), or bases that are on none.

    With `strand` -1 the same sequences are placed on `minus`. An isoform's depth is 10 unless given.
    """
    depths = depths or [10] * len(isoforms)
    cuts = {site for parts in isoforms for part in parts if not isinstance(part, str) for site in part[:2]}
    walks = [[step for part in parts for step in _steps(part, cuts)] for parts in isoforms]
    order = _topological(walks)
    paths = [tuple(order.index(step) for step in walk) for walk in walks]

    def depth(uses):
        return sum(each for path, each in zip(paths, depths, strict=True) if uses(path))

    def blocks(steps):
        return _blocks(steps, strand) if placed else []

    vertices = [
        Vertex(_spell(step), depth(lambda path, vertex=vertex: vertex in path), blocks([step]))
        for vertex, step in enumerate(order)
    ]
    edges = [
        Edge(*edge, depth(lambda path, edge=edge: edge in pairwise(path)))
        for edge in sorted({edge for path in paths for edge in pairwise(path)})
    ]
    transcripts = []
    for isoform, (walk, path, each) in enumerate(zip(walks, paths, depths, strict=True), 1):
        length = sum(len(_spell(step)) for step in walk)
        counts = (each * length / 100,)
        transcripts.append(Transcript(path, 1, isoform, counts, length, each, "splice", blocks=blocks(walk)))
    return Locus(vertices, edges, transcripts, number=number)


def _steps(part, cuts):
    if isinstance(part, str):
        return [part]
    start, end, reference = (*part, "plus")[:3]
    return [(*span, reference) for span in pairwise(sorted(cut for cut in cuts if start <= cut <= end))]


def _topological(walks):
    sorter = TopologicalSorter()
    for walk in walks:
        sorter.add(walk[0])
        for before, step in pairwise(walk):
            sorter.add(step, before)
    return list(sorter.static_order())


def _spell(step):
    return step if isinstance(step, str) else GENOME[step[2]][step[0] : step[1]]


def _blocks(steps, strand):
    blocks, offset = [], 0
    for step in steps:
        length = len(_spell(step))
        if not isinstance(step, str):
            last = blocks[-1] if blocks else Block(0, 0, "", 0, 1)
            if (last.offset + last.length, last.reference, last.start + last.length) == (
                offset,
                step[2],
                step[0],
            ):
                blocks[-1] = last._replace(length=last.length + length)
            else:
                blocks.append(Block(offset, length, step[2], step[0], 1))
        offset += length
    return [
        block._replace(reference="minus", start=SIZE - block.start - block.length, strand=-1)
        if strand < 0 and block.reference == "plus"
        else block
        for block in blocks
    ]


def coded_reads(reads):
    """Their bases and offsets, as kernels take them."""
    return np.frombuffer(encode("".join(reads)), np.uint8), np.cumsum([0, *map(len, reads)])
