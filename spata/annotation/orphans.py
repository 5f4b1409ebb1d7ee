"""Finds the transcripts of GFF3 exons that have an ID and no Parent."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spata.placement import Span


class Line(NamedTuple):
    """A feature with an ID. They sort along the genome."""

    reference: str
    strand: int
    span: Span
    identifier: str
    number: int


def holders(orphans: Sequence[Line], owners: Sequence[Line]) -> Iterator[tuple[Line, list[str]]]:
    """Each orphan, with the owners that span it on its strand: those that its ID names, if it names any."""
    coming = sorted(owners, reverse=True)
    around: list[Line] = []
    for orphan in sorted(orphans):
        strand, (start, end) = orphan[:2], orphan.span
        while coming and (*coming[-1][:2], coming[-1].span[0]) <= (*strand, start):
            around.append(coming.pop())
        around = [owner for owner in around if owner[:2] == strand and owner.span[1] > start]
        names = list(dict.fromkeys(owner.identifier for owner in around if owner.span[1] >= end))
        named = [name for name in names if _is_named(name, orphan.identifier)]
        longest = max(map(len, named), default=0)
        yield orphan, [name for name in named if len(name) == longest] or names


def _is_named(owner: str, identifier: str) -> bool:
    """As t1 is in `t1.exon2` and `exon-t1-2`, but not in `t12.exon2`."""
    return bool(re.search(rf"(?<![^\W_]){re.escape(owner)}(?![^\W_])", identifier))
