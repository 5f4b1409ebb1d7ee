"""The classical kinds of alternative splicing, from the exons of a gene's isoforms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from spata.events.model import Event, Isoform, Kind, Place, Run, Witness
from spata.placement import Span


@dataclass(eq=False)
class Chain:
    """A run, read from its 5' end or, mirrored, from its 3' end, so that one rule serves both."""

    isoform: Isoform
    run: Run
    mirrored: bool
    exons: list[Span]
    junctions: list[int]
    introns: list[Span]

    @classmethod
    def of(cls, isoform: Isoform, run: Run, mirrored: bool) -> "Chain":
        exons = [(-end, -start) for start, end in reversed(run.exons)] if mirrored else run.exons
        introns = [(left[1], right[0]) for left, right in pairwise(exons)]
        return cls(isoform, run, mirrored, exons, run.junctions[::-1] if mirrored else run.junctions, introns)

    def place(self, start: int, end: int) -> Place:
        return self.run.place(-end, -start) if self.mirrored else self.run.place(start, end)

    @property
    def is_terminal(self) -> bool:
        """Whether its first exon is the transcript's."""
        return self.run is self.isoform.runs[-1 if self.mirrored else 0]


class Use(NamedTuple):
    """`chain.introns[number]`, which follows `chain.exons[number]`."""

    chain: Chain
    number: int

    @property
    def exon(self) -> Span:
        return self.chain.exons[self.number]

    def witness(self, introns: int = 1) -> Witness:
        return Witness(self.chain.isoform, tuple(self.chain.junctions[self.number : self.number + introns]))

    def offset_of(self, length: int) -> int:
        """Where the last `length` bases before the intron begin in the transcript."""
        return max(0, self.chain.junctions[self.number] - (0 if self.chain.mirrored else length))


Uses = dict[Span, list[Use]]


def splicing_events(isoforms: Sequence[Isoform]) -> Iterator[Event]:
    strands: dict[tuple[str, int], list[tuple[Isoform, Run]]] = {}
    for isoform in isoforms:
        for run in isoform.runs:
            strands.setdefault((run.reference, run.strand), []).append((isoform, run))
    for runs in strands.values():
        if len(runs) < 2:
            continue
        chains = [Chain.of(isoform, run, mirrored=False) for isoform, run in runs]
        uses = _uses(chains)
        yield from _skipped_exons(chains, uses)
        yield from _exclusive_exons(chains, uses)
        yield from _retained_introns(chains, uses)
        yield from _before_acceptors(uses, "alternative_donor", "alternative_first_exon")
        mirrored = _uses([Chain.of(isoform, run, mirrored=True) for isoform, run in runs])
        yield from _before_acceptors(mirrored, "alternative_acceptor", "alternative_last_exon")


def _uses(chains: list[Chain]) -> Uses:
    """Leaves out the introns that all chains have. They are most introns, and in no event."""
    constant = set(chains[0].introns).intersection(*(chain.introns for chain in chains[1:]))
    uses: Uses = {}
    for chain in chains:
        for number, intron in enumerate(chain.introns):
            if intron not in constant:
                uses.setdefault(intron, []).append(Use(chain, number))
    return uses


def _skipped_exons(chains: list[Chain], uses: Uses) -> Iterator[Event]:
    """One exon or several in a row, inside an intron whose two splice sites the including isoform shares."""
    acceptors: dict[int, list[int]] = {}
    for donor, acceptor in uses:
        acceptors.setdefault(donor, []).append(acceptor)
    forms: dict[tuple[Span, tuple[Span, ...]], list[Use]] = {}
    for chain in chains:
        numbers = {acceptor: number for number, (_, acceptor) in enumerate(chain.introns)}
        for number, (donor, _) in enumerate(chain.introns):
            for acceptor in acceptors.get(donor, ()):
                if numbers.get(acceptor, number) > number:
                    exons = tuple(chain.exons[number + 1 : numbers[acceptor] + 1])
                    forms.setdefault(((donor, acceptor), exons), []).append(Use(chain, number))
    for (intron, exons), including in forms.items():
        included = [use.witness(len(exons) + 1) for use in including]
        yield Event(
            "skipped_exon",
            sum(end - start for start, end in exons),
            included[0].points[0],
            included,
            [use.witness() for use in uses[intron]],
            including[0].chain.place(exons[0][0], exons[-1][1]),
        )


def _exclusive_exons(chains: list[Chain], uses: Uses) -> Iterator[Event]:
    """Two exons between the same donor and acceptor, which no isoform has together."""
    choices: dict[Span, dict[Span, list[Use]]] = {}
    for (donor, start), users in uses.items():
        for use in users:
            for end, acceptor in use.chain.introns[use.number + 1 : use.number + 2]:
                choices.setdefault((donor, acceptor), {}).setdefault((start, end), []).append(use)
    for exons in choices.values():
        for first, second in combinations(sorted(exons), 2):
            if first[1] > second[0] or any(
                first in chain.exons and second in chain.exons for chain in chains
            ):
                continue
            included = [use.witness(2) for use in exons[first]]
            place = exons[first][0].chain.place
            yield Event(
                "mutually_exclusive_exons",
                first[1] - first[0],
                included[0].points[0],
                included,
                [use.witness(2) for use in exons[second]],
                place(*first),
                place(*second),
            )


def _retained_introns(chains: list[Chain], uses: Uses) -> Iterator[Event]:
    retaining: dict[Span, list[Witness]] = {}
    for chain in chains:
        for (start, end), offset in zip(chain.exons, [chain.run.first, *chain.junctions], strict=True):
            for donor, acceptor in uses:
                if start < donor and acceptor < end:
                    points = (offset + donor - start, offset + acceptor - start)
                    retaining.setdefault((donor, acceptor), []).append(Witness(chain.isoform, points))
    for intron, included in retaining.items():
        excluded = [use.witness() for use in uses[intron]]
        place = chains[0].place(*intron)
        yield Event(
            "retained_intron", intron[1] - intron[0], included[0].points[0], included, excluded, place
        )


def _before_acceptors(uses: Uses, longer_exon: Kind, other_exon: Kind) -> Iterator[Event]:
    """Introns with one acceptor and two donors: of one exon, or of exons that begin their isoforms."""
    donors: dict[int, list[int]] = {}
    for donor, acceptor in uses:
        donors.setdefault(acceptor, []).append(donor)
    for acceptor, choices in donors.items():
        for early, late in combinations(sorted(choices), 2):
            earlier, later = uses[early, acceptor], uses[late, acceptor]
            if longer := [use for use in later if use.exon[0] < early]:
                yield Event(
                    longer_exon,
                    late - early,
                    longer[0].offset_of(late - early),
                    [use.witness() for use in longer],
                    [use.witness() for use in earlier],
                    longer[0].chain.place(early, late),
                )
            elif own := [use for use in later if _has_its_own_start(use, earlier, uses)]:
                start, end = own[0].exon
                yield Event(
                    other_exon,
                    end - start,
                    own[0].offset_of(end - start),
                    [use.witness() for use in own],
                    [use.witness() for use in earlier],
                    own[0].chain.place(start, end),
                    earlier[0].chain.place(*earlier[0].exon),
                )


def _has_its_own_start(use: Use, others: list[Use], uses: Uses) -> bool:
    """Whether the isoform reaches this intron from a first exon, sharing no base with the others."""
    if not use.chain.is_terminal:
        return False
    head = use.chain.exons[: use.number + 1]
    for other in others:
        for start, end in other.chain.exons[: other.number + 1]:
            if any(start < our_end and our_start < end for our_start, our_end in head):
                return False
    # An isoform that begins in another's inner exon was more likely cut short than started there.
    return not any(each.number for (donor, _), users in uses.items() if donor == head[0][1] for each in users)
