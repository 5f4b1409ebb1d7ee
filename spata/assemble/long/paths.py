"""The paths that long reads propose."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from spata.assemble.isoforms.candidates import MIN_LENGTH
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.long.ends import WINDOW, is_closed
from spata.assemble.long.model import Habits
from spata.assemble.long.traces import Trace

MOST_COMPARED = 300
LEAST_ROOM, PIECES_PER_PATH, PATHS_PER_CHAIN = 5, 3, 2
"""The work budget: paths for any graph, one more for so many pieces, and versions of each chain."""
SITE_SHARE = 0.06
"""Of the reads on a piece. If so many stop at its edge, and two at least, a transcript may."""


def long_paths(graph: PieceGraph, traces: Sequence[Trace], habits: Habits) -> list[Path]:
    """Those of reads that run from one likely end to another, and of the longest reads, also completed."""
    if not (graph.links and traces):
        return []
    counts = Counter(_rounded(graph, trace) for trace in traces)
    steps, depths = Counter[tuple[int, int]](), Counter[int]()
    for path, count in counts.items():
        steps.update(dict.fromkeys(pairwise(path), count))
        depths.update(dict.fromkeys(path, count))
    stops = Counter(
        (trace.path[side], side)
        for trace in traces
        for side, end in ((0, trace.left), (-1, trace.right))
        if end.offset <= WINDOW and is_closed(end, habits)
    )
    sites = {site for site, count in stops.items() if count >= max(2, SITE_SHARE * depths[site[0]])}

    def completed(path: Path) -> Path:
        pieces = list(path)
        for side, links in (-1, graph.onward), (0, graph.inward):
            while links[pieces[-1]] and (pieces[-1], side) not in sites:
                link = max(links[pieces[-1]], key=lambda link: (steps[link[:2]], link.support))
                pieces.append(link.target if side else link.source)
            pieces.reverse()
        return tuple(pieces)

    common = [(path, sum([1 << piece for piece in path])) for path, _ in counts.most_common(MOST_COMPARED)]
    worth = Counter[Path]()
    for path, bits in common:
        span = (2 << path[-1]) - (1 << path[0])
        is_longest = not any(other & span == bits != other for _, other in common)
        if (whole := completed(path)) == path or is_longest:
            worth[whole] += 2 * counts[path]
            worth[path] += counts[path]
    chains, paths = Counter[tuple[int, ...]](), []
    for path, _ in worth.most_common():
        chains[chain := graph.chain(path)] += 1
        if chains[chain] <= PATHS_PER_CHAIN and graph.length(path) >= MIN_LENGTH:
            paths.append(path)
    return paths[: LEAST_ROOM + len(graph.pieces) // PIECES_PER_PATH]


def _rounded(graph: PieceGraph, trace: Trace) -> Path:
    """Without an end piece that the read has little of, unless a junction or a fork leads there."""
    path = trace.path
    for end, inner in (trace.left, slice(2)), (trace.right, slice(-2, None)):
        piece = path[-1] if inner.start else path[0]
        is_slight = len(path) > 1 and 2 * end.offset > len(graph.pieces[piece].sequence)
        if is_slight and not graph.chain(path[inner]):
            path = path[:-1] if inner.start else path[1:]
    return path
