"""The shared graph of pieces as IsoTree sees it: one vertex for each stretch without a branch."""

from collections import Counter
from dataclasses import dataclass

from spata.assemble.isoforms.coverage_steps import Step
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.methods.isotree.tree import SINK, SOURCE, Weights


@dataclass(frozen=True)
class SplicingGraph:
    graph: PieceGraph
    vertices: list[list[int]]
    """The pieces of each."""
    weights: Weights
    """Reads over each junction. A graph of one vertex has its coverage from SOURCE and to SINK."""

    @classmethod
    def of(cls, graph: PieceGraph) -> "SplicingGraph":
        leaving = Counter(link.source for link in graph.links)
        entering = Counter(link.target for link in graph.links)
        joined = {b: a for a, b, _, _ in graph.links if leaving[a] == entering[b] == 1}
        vertices: list[list[int]] = []
        owners: list[int] = []
        for piece in range(len(graph.pieces)):
            if piece in joined:
                owners.append(owners[joined[piece]])
                vertices[owners[-1]].append(piece)
            else:
                owners.append(len(vertices))
                vertices.append([piece])
        weights = {(owners[a], owners[b]): reads for a, b, reads, _ in graph.links if b not in joined}
        if not weights:
            mass = sum(piece.coverage * len(piece.sequence) for piece in graph.pieces)
            length = sum(len(piece.sequence) for piece in graph.pieces)
            weights = dict.fromkeys([(SOURCE, 0), (0, SINK)], max(mass, 1) / length)
        return cls(graph, vertices, weights)

    def pieces(self, path: tuple[int, ...]) -> Path:
        """A path that balancing starts or ends inside the graph does so at its vertex's sharpest step."""
        runs, pieces = [self.vertices[vertex] for vertex in path], self.graph.pieces
        if len(runs) > 1 and any(target == path[0] for _, target in self.weights):
            runs[0] = runs[0][_sharpest([pieces[piece].rise for piece in runs[0]]) :]
        if len(runs) > 1 and any(source == path[-1] for source, _ in self.weights):
            runs[-1] = runs[-1][: len(runs[-1]) - _sharpest([pieces[piece].fall for piece in runs[-1][::-1]])]
        return tuple(piece for run in runs for piece in run)


def _sharpest(steps: list[Step | None]) -> int:
    """The index of the sharpest step, or 0 if there is none."""
    sharpness = [step.sharpness if step else 0 for step in steps]
    return sharpness.index(max(sharpness))
