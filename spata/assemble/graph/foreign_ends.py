"""Trim dead ends that belong to something else.

The last bases of a dead end rest on a read or two, which may be a chimera, or on reads from other copies
of a repeat. Where the genome goes on differently, and not into an intron, those bases are cut off.
"""

import numpy as np

from spata.assemble.evidence.jumps import is_jump
from spata.assemble.evidence.placer import Match, Placer
from spata.assemble.graph.bridges import TAIL_REACH
from spata.assemble.graph.nodes import Graph, Node, continuation
from spata.reads.chunk import UNKNOWN
from spata.sequence import REPEAT, decode, plain, reverse_complement

LOOK = 400
"""Bases of an end that are placed: an Alu, and enough before it to tell which."""
CONTEXT = 60
"""Bases placed with a shorter tip."""
SHORTEST, LONGEST = 4, 40
"""Foreign bases that are trimmed. More may be what the genome lacks, unless in a repeat or a lone read."""
LONE_READ = 1.5
"""The coverage below which a vertex is taken for one read."""
SLIDE = 3
"""An intron may begin like the next exon for so many bases."""
COPY_PENALTY = 15
"""Of a mismatch in a repeat, beside 1 for a match. It lets alleles pass, but not other copies."""
_UNIQUE_CODES = bytes(range(REPEAT))


def trim_foreign_ends(graph: Graph, nodes: list[Node], placer: Placer) -> None:
    for node in nodes:
        for backwards in False, True:
            if node in graph.nodes and not (node.predecessors if backwards else node.successors):
                _trim(graph, node, backwards, placer)


def _trim(graph: Graph, node: Node, backwards: bool, placer: Placer) -> None:
    sequence = continuation(node, min(LOOK, len(node.sequence) + CONTEXT), backwards=not backwards)
    foreign = _foreign_bases(
        reverse_complement(sequence) if backwards else sequence, node.coverage < LONE_READ, placer
    )
    if not foreign:
        return
    kept = len(node.sequence) - foreign
    if kept > 0:
        node.mass *= kept / len(node.sequence)
        node.sequence = node.sequence[foreign:] if backwards else node.sequence[:kept]
    else:
        graph.remove(node)


def _foreign_bases(sequence: bytes, lone: bool, placer: Placer) -> int:
    """How many bases at the right end should go."""
    matches = placer.place(sequence, reach=TAIL_REACH)
    while len(matches) > 1 and is_jump(matches[-2], matches[-1], sequence, placer):
        if not _is_doubtful(sequence[matches[-2].end :], lone):
            break
        matches.pop()
    if not matches:
        return 0
    last = matches[-1]
    rest = sequence[last.end :]
    if len(rest) >= SHORTEST and not (
        _is_doubtful(rest, lone) and _goes_on(last, lone or max(rest) >= REPEAT, placer)
    ):
        return 0
    foreign = len(rest) + _other_copies(sequence[last.start : last.end], last, placer)
    return foreign if foreign >= SHORTEST else 0


def _is_doubtful(rest: bytes, lone: bool) -> bool:
    return lone or sum(code < REPEAT for code in rest) <= LONGEST


def _goes_on(match: Match, anyhow: bool, placer: Placer) -> bool:
    """Does the genome go on past the match? Unless `anyhow`, the start of an intron does not count."""
    beyond = placer.genome(match.end_site - SLIDE, match.end_site + LONGEST)
    if len(beyond) < SLIDE + LONGEST or max(beyond) & UNKNOWN:
        return False
    if placer.reference(match) != placer.reference(match._replace(site=match.end_site + LONGEST - 1)):
        return False
    start = decode(beyond[: SLIDE + 2])
    return anyhow or not ("GT" in start or "CT" in start)


def _other_copies(bases: bytes, match: Match, placer: Placer) -> int:
    """The bases at the end of a match that lie in a repeat and are too unlike the genome's copy."""
    if not bases[-LONGEST:].translate(None, _UNIQUE_CODES):
        return 0
    first = len(bases) - len(bases.lstrip(_UNIQUE_CODES))
    own = np.frombuffer(plain(bases[first:]), np.uint8)
    theirs = np.frombuffer(plain(placer.genome(match.site + first, match.end_site)), np.uint8)
    return len(own) - 1 - int(np.where(own == theirs, 1, -COPY_PENALTY).cumsum().argmax())
