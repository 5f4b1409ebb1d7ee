"""Group a graph's transcripts into genes and loci, each turned to its sense strand."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from spata.assemble.evidence.placer import Placer, flip
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import Path, Piece, PieceGraph
from spata.assemble.judgement.orientation import orient
from spata.model import Block, Edge, Locus, Orientation, Transcript, Vertex
from spata.profile.model import Profile
from spata.sequence import decode, reverse_complement

GENE_OVERLAP = 0.25
"""Of the shorter of two transcripts. Neighbouring genes share less, at their ends."""

T = TypeVar("T")
Gene = tuple[list[Call], int, Orientation]


def make_loci(
    graph: PieceGraph, calls: list[Call], placer: Placer | None, profile: Profile, samples: Sequence[int]
) -> Iterator[Locus]:
    """`samples` gives the sample of each library."""

    if len(calls) < 2:  # as in most thin graphs
        if calls:
            yield _locus(graph, [(calls, *orient(calls, profile, placer))], placer, samples)
        return

    def same_gene(a: Call, b: Call) -> bool:
        shared = sum(len(graph.pieces[piece].sequence) for piece in set(a.path).intersection(b.path))
        return a.sense * b.sense >= 0 and shared >= GENE_OVERLAP * min(len(a.sequence), len(b.sequence))

    def same_locus(a: Gene, b: Gene) -> bool:
        return a[1] == b[1] and not _pieces(a[0]).isdisjoint(_pieces(b[0]))

    calls = sorted(calls, key=lambda call: (call.partial, -call.coverage, call.path))
    genes = [(gene, *orient(gene, profile, placer)) for gene in _attach(calls, same_gene)]
    for own in _attach(genes, same_locus):
        yield _locus(graph, own, placer, samples)


def _attach(items: list[T], belong: Callable[[T, T], bool]) -> list[list[T]]:
    """Put each item with the first earlier one that it belongs with. A faint item never joins two groups."""
    groups: list[list[T]] = []
    for item in items:
        group = next((group for group in groups if any(belong(item, other) for other in group)), None)
        if group is None:
            groups.append([item])
        else:
            group.append(item)
    return groups


def _pieces(calls: list[Call]) -> set[int]:
    return {piece for call in calls for piece in call.path}


def _locus(graph: PieceGraph, genes: list[Gene], placer: Placer | None, samples: Sequence[int]) -> Locus:
    step = genes[0][1]
    calls = [call for gene, _, _ in genes for call in gene]
    used = _pieces(calls)
    supports = {
        (source, target)[::step]: support
        for source, target, support, _ in graph.links
        if source in used and target in used
    }
    runs = _runs(sorted(used)[::step], list(supports), [call.path[::step] for call in calls])
    vertices = [_vertex([graph.pieces[piece] for piece in run[::step]], step) for run in runs]
    firsts, lasts = ({run[end]: number for number, run in enumerate(runs)} for end in (0, -1))
    edges = [Edge(lasts[a], firsts[b], round(support)) for (a, b), support in supports.items() if b in firsts]

    locus = Locus(vertices, sorted(edges), [])
    for gene_number, (gene, _, evidence) in enumerate(genes, 1):
        for isoform, call in enumerate(gene, 1):
            counts = [0.0] * (max(samples) + 1)
            for column, count in enumerate(call.counts.tolist()):
                counts[samples[column // 2]] += count
            transcript = Transcript(
                tuple(firsts[piece] for piece in call.path[::step] if piece in firsts),
                gene_number,
                isoform,
                tuple(round(count, 3) for count in counts),
                round(call.effective_length, 1),
                round(call.coverage, 2),
                evidence,
                call.partial,
                confidence=round(call.confidence, 2),
                long_reads=call.long_reads,
            )
            if placer:
                transcript.blocks = placer.blocks(
                    call.matches if step > 0 else flip(call.matches, len(call.sequence))
                )
                _place_vertices(locus, transcript)
            locus.transcripts.append(transcript)
    return locus


def _vertex(pieces: list[Piece], step: int) -> Vertex:
    """`pieces` are in the graph's order, and `step` is -1 if that is antisense."""
    codes, mass, junctions = b"", 0.0, []
    for piece in pieces:
        junctions += [(len(codes) + at, reads) for at, reads in piece.junctions]
        codes += piece.sequence
        mass += piece.coverage * len(piece.sequence)
    if step < 0:
        codes, junctions = (
            reverse_complement(codes),
            [(len(codes) - at, reads) for at, reads in junctions[::-1]],
        )
    return Vertex(decode(codes), round(mass / len(codes), 2), junction_reads=junctions)


def _runs(pieces: list[int], links: list[tuple[int, ...]], paths: list[Path]) -> list[list[int]]:
    """Join the pieces between which nothing branches, starts or ends."""
    following, preceding = defaultdict(list), defaultdict(list)
    for source, target in links:
        following[source].append(target)
        preceding[target].append(source)
    starts, ends = {path[0] for path in paths}, {path[-1] for path in paths}
    runs: list[list[int]] = []
    run_of: dict[int, list[int]] = {}
    for piece in pieces:
        before = preceding[piece]
        if (
            len(before) == 1
            and len(following[before[0]]) == 1
            and piece not in starts
            and before[0] not in ends
        ):
            run_of[piece] = run_of[before[0]]
        else:
            runs.append(run_of.setdefault(piece, []))
        run_of[piece].append(piece)
    return runs


def _place_vertices(locus: Locus, transcript: Transcript) -> None:
    """Give vertices that have no place yet their share of the transcript's blocks."""
    bounds = [0]
    for number in transcript.path:
        bounds.append(bounds[-1] + len(locus.vertices[number].sequence))
    for number, (low, high) in zip(transcript.path, pairwise(bounds), strict=True):
        blocks = locus.vertices[number].blocks
        for offset, length, reference, start, strand in () if blocks else transcript.blocks:
            if offset < high and offset + length > low:
                first, last = max(offset, low), min(offset + length, high)
                shift = first - offset if strand > 0 else offset + length - last
                blocks.append(Block(first - low, last - first, reference, start + shift, strand))
