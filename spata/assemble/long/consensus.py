"""The bases of a gap in the short reads' coverage, from the long reads that cross it and the genome."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import edlib

from spata.assemble.evidence.placer import Placer, intron_between
from spata.reads.chunk import UNKNOWN
from spata.sequence import encode, plain

ROUNDS = 2
MOST_UNPLACED = 12
"""Bases of a flank, next to the gap, that may lie on the other side of a junction."""
SHIFT = 6
"""Bases by which a consensus may be too long or short, besides its share of errors."""
_SIGNALS = (encode("GT"), encode("AG")), (encode("CT"), encode("AC"))


def consensus(copies: Sequence[bytes]) -> bytes:
    """The copy that is nearest to the rest, changed wherever most of them differ from it."""
    copies = list(map(plain, copies))
    best = min(copies, key=lambda own: sum(_edits(own, other) for other in copies))
    for _ in range(ROUNDS if len(copies) > 2 else 0):
        columns = [Counter({part: 0.5}) for at in range(len(best)) for part in (b"", best[at : at + 1])]
        columns.append(Counter({b"": 0.5}))
        for copy in copies:
            for column, part in zip(columns, laid_on(best, copy), strict=True):
                column[part] += 1
        best = b"".join(column.most_common(1)[0][0] for column in columns)
    return best


def laid_on(template: bytes, copy: bytes) -> list[bytes]:
    """Column 2i is what the copy inserts before base i, and 2i + 1 its own base there, if any."""
    parts, at = [b""], 0
    for count, kind in re.findall(r"(\d+)(\D)", edlib.align(copy, template, task="path")["cigar"]):
        taken = copy[at : at + int(count) * (kind != "D")]
        at += len(taken)
        if kind == "I":
            parts[-1] += taken
        else:
            parts += [part for i in range(int(count)) for part in (taken[i : i + 1], b"")]
    return parts


def _edits(one: bytes, other: bytes) -> int:
    return int(edlib.align(one, other)["editDistance"])


def from_genome(before: bytes, fill: bytes, after: bytes, placer: Placer, error_rate: float) -> bytes | None:
    """The genome's bases between two flanks, less one intron at most, if the `fill` is those with errors."""
    left, right = placer.place(before, reach=0), placer.place(after, reach=0)
    if not (left and right) or max(len(before) - left[-1].end, right[0].start) > MOST_UNPLACED:
        return None
    last, first = left[-1], right[0]
    # From well within the flanks, as either may run a few bases into the intron.
    back, on = min(SHIFT, last.end - last.start), min(SHIFT, first.end - first.start)
    head, tail = plain(before[last.end - back :]), plain(after[: first.start + on])
    site, end_site, seen = last.end_site - back, first.site + on, head + plain(fill) + tail
    most = SHIFT // 2 + int(2 * error_rate * len(fill))
    if last.window != first.window or end_site <= site:
        return None
    if abs(end_site - site - len(seen)) <= most:
        versions = [placer.genome(site, end_site)]
    elif end_site - site > len(seen) + most and intron_between(last, first._replace(start=last.end)):
        reach = len(seen) + most
        exons = placer.genome(site, site + reach), placer.genome(end_site - reach, end_site)
        versions = list(_spliced(*exons, len(seen), most))
    else:
        return None
    fitting = [
        (_edits(own, seen), own[len(head) : len(own) - len(tail)])
        for own in (plain(own) for own in versions if not max(own) & UNKNOWN)
        if own.startswith(head) and own[len(head) :].endswith(tail)
    ]
    return min(fitting)[1] if fitting and min(fitting)[0] <= most else None


def _spliced(left: bytes, right: bytes, length: int, most: int) -> Iterator[bytes]:
    """A start of `left` with an end of `right`, joined at splice signals, of about this length."""
    for opening, closing in _SIGNALS:
        stops = [found.start() for found in re.finditer(opening, plain(left))]
        starts = [found.end() for found in re.finditer(closing, plain(right))]
        for stop, start in product(stops, starts):
            if stop and abs(stop + len(right) - start - length) <= most:
                yield left[:stop] + right[start:]
