"""Gives the transcripts of a stream of loci their coding parts, and genes the names of known proteins."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from spata.model import Locus
from spata.proteins.coding import find_coding
from spata.proteins.model import SHORTEST_PROTEIN, Coding, Match

SHORTEST_MATCHED = 30
"""A frame this short is believed if it matches a known protein."""
LOCI_AT_ONCE = 1000

Search = Callable[[Sequence[str]], list[Match | None]]
Codings = list[Coding | None]
"""One for each transcript of a locus. A record of fragments.fa has none."""


def with_codings(loci: Iterable[Locus], code: int, search: Search | None) -> Iterator[tuple[Locus, Codings]]:
    if search is None:
        yield from ((locus, find_codings(locus, code)) for locus in loci)
        return
    stream = iter(loci)
    while held := [
        (each, find_codings(each, code, SHORTEST_MATCHED)) for each in islice(stream, LOCI_AT_ONCE)
    ]:
        proteins = list(dict.fromkeys(each.protein for _, codings in held for each in codings if each))
        matches = dict(zip(proteins, search(proteins), strict=True))
        for locus, codings in held:
            matched = [each and _matched(each, matches[each.protein]) for each in codings]
            _name_genes(locus, matched)
            yield locus, matched


def find_codings(locus: Locus, code: int, shortest: int = SHORTEST_PROTEIN) -> Codings:
    return [
        None if each.partial else find_coding(locus.spell(each), code, shortest) for each in locus.transcripts
    ]


def _matched(coding: Coding, match: Match | None) -> Coding | None:
    return coding._replace(match=match) if match or len(coding.protein) >= SHORTEST_PROTEIN else None


def _name_genes(locus: Locus, codings: Codings) -> None:
    """A gene that the annotation does not name takes the name of the best match of any of its isoforms."""
    named = {each.gene for each in locus.transcripts if each.gene_name}
    best: dict[int, Match] = {}
    for transcript, coding in zip(locus.transcripts, codings, strict=True):
        gene, match = transcript.gene, coding.match if coding else None
        if match and gene not in named and match.bits >= best.setdefault(gene, match).bits:
            best[gene] = match
    for transcript in locus.transcripts:
        if transcript.gene in best:
            transcript.gene_name = best[transcript.gene].name
