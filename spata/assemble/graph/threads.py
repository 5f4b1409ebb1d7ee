"""Thread a bin's fragments through its simplified graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph._fragments import CELL, FragmentCounter
from spata.assemble.graph._thread import Threader
from spata.assemble.graph.nodes import Node
from spata.profile.model import Profile
from spata.reads.chunk import Chunk


@dataclass(frozen=True)
class Threads:
    """A graph whose vertices are numbered by component, then topologically, with its fragments.

    Positions are kept to a *cell* of a few bases, so that memory follows the sequence and not the depth.
    """

    nodes: list[Node]
    edges: list[tuple[int, int, float]]
    component_starts: list[int]
    starts: NDArray[np.int64]
    """Vertex `v` is `bases[starts[v] : starts[v + 1]]`."""
    cells: NDArray[np.int64]
    """Likewise, its cells."""
    bases: NDArray[np.uint8]
    """The consensus of all reads."""
    coverage: NDArray[np.int32]
    threader: Threader
    counter: FragmentCounter


def thread_fragments(components: list[list[Node]], chunks: Iterable[Chunk], profile: Profile) -> Threads:
    nodes = [node for component in components for node in component]
    numbers = {node: number for number, node in enumerate(nodes)}
    edges = [
        (number, numbers[target], support)
        for number, node in enumerate(nodes)
        for target, support in node.successors.items()
    ]
    lengths = [len(node.sequence) for node in nodes]
    starts = np.array([0, *accumulate(lengths)])
    cells = np.array([0, *accumulate([-(-length // CELL) for length in lengths])])
    threader = Threader(
        np.frombuffer(b"".join(node.sequence for node in nodes), np.uint8),
        starts,
        np.array([edge[:2] for edge in edges], np.int32).reshape(-1, 2),
    )
    owners = np.array([number for number, component in enumerate(components) for _ in component], np.int32)
    counter = FragmentCounter(threader, owners, cells, profile.sense_array, profile.stranded)
    for chunk in chunks:
        counter.add(chunk.bases, chunk.offsets, chunk.libraries)
    component_starts = [0, *accumulate(map(len, components))]
    return Threads(nodes, edges, component_starts, starts, cells, *counter.consensus(), threader, counter)
