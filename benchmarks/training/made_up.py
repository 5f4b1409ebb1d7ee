"""Made-up organisms, so that the model meets more kinds of gene than four annotations hold."""

from typing import NamedTuple

import numpy as np

from benchmarks.training.organisms import Bases, Exons, Gene, Organism, Random, codes, shifted, widened

START, STOPS = 0o16, (0o60, 0o62, 0o70)
DENSE = 400
"""Where genes are closer than this, their 3' ends run on, often into the next gene."""


class Kind(NamedTuple):
    introns: float
    isoforms: float
    """In a typical gene, beside its main one."""
    noncoding: float = 0.2
    frames: float = 1
    """On a typical coding transcript: more than one makes operons."""
    spacing: float = 2500
    """The most that lies between typical genes."""
    facing: bool = False
    """Whether all genes come in pairs, tail to tail."""


def made_up_organism(kind: Kind, count: int, rng: Random) -> Organism:
    """All that `kind` leaves open is drawn."""
    maker, parts, genes, origin = _Maker(kind, rng), [np.zeros(300, np.uint8)], [], 300
    for number in range(count):
        (bases, isoforms), strand = maker.gene(), (-1) ** number if kind.facing else int(rng.choice((1, -1)))
        if strand < 0:
            bases = 3 - bases[::-1]
            isoforms = [tuple((len(bases) - b, len(bases) - a) for a, b in own[::-1]) for own in isoforms]
        parts += [maker.plain(rng.exponential(maker.spacing)), bases]
        beyond = (0, int(rng.integers(250)) * (maker.spacing < DENSE))[::strand]
        genes.append(
            Gene(strand, [widened(shifted(own, origin + len(parts[-2])), *beyond) for own in isoforms])
        )
        origin += len(parts[-2]) + len(bases)
    return Organism(np.concatenate([*parts, maker.plain(1000)]), genes)


class _Maker:
    def __init__(self, kind: Kind, rng: Random) -> None:
        self.kind, self.rng, strong = kind, rng, rng.uniform(0.35, 0.58)
        lengths = np.exp(rng.uniform(np.log([60, 40, 90]), np.log([700, kind.spacing, 700])))
        self.intron_length, self.spacing, self.tail = lengths
        self.shares = np.array([1 - strong, strong, strong, 1 - strong]) / 2
        self.usage = np.einsum("i,j,k", *[self.shares] * 3).ravel() * rng.lognormal(0, 0.5, 64)
        self.usage[list(STOPS)] = 0

    def plain(self, length: float) -> Bases:
        return self.rng.choice(4, int(length), p=self.shares).astype(np.uint8)

    def _codons(self, count: float, *, whole: bool) -> Bases:
        codons = self.rng.choice(64, int(count), p=self.usage / self.usage.sum())
        codons = np.array([START, *codons, self.rng.choice(STOPS)]) if whole else codons
        return (codons[:, None] >> (4, 2, 0) & 3).astype(np.uint8).ravel()

    def _intron(self) -> Bases:
        rng = self.rng
        donor = np.where(rng.random(6) < (1, 1, 0.7, 0.7, 0.75, 0.5), codes("GTAAGT"), self.plain(6))
        tract = rng.choice(4, 13, p=(0.1, 0.28, 0.1, 0.52)).astype(np.uint8)
        return np.concatenate(
            [donor, self.plain(25 + self.intron_length * rng.lognormal(0, 0.7)), tract, codes("CAG")]
        )

    def _mature(self) -> Bases:
        rng, body = self.rng, []
        for _ in range(rng.geometric(1 / self.kind.frames)):
            body += [
                self.plain(10 + rng.exponential(30)),
                self._codons(60 + rng.lognormal(5.6, 0.6), whole=True),
            ]
        if rng.random() < self.kind.noncoding:
            body = [self.plain(300 + rng.exponential(900))]
        return np.concatenate(
            [self.plain(rng.exponential(self.tail / 4)), *body, self.plain(self.tail * rng.lognormal(0, 0.5))]
        )

    def gene(self) -> tuple[Bases, list[Exons]]:
        rng, mature = self.rng, self._mature()
        cuts = np.unique(
            rng.integers(1, len(mature) * 0.85 // 30, rng.poisson(self.kind.introns * rng.gamma(3, 1 / 3)))
        )
        pieces = [(piece, True) for piece in np.split(mature, 30 * cuts + rng.integers(0, 12, len(cuts)))]
        for _ in range(
            rng.poisson(self.kind.isoforms / 2) if len(cuts) else 0
        ):  # exons that the main isoform lacks
            extra = (
                self._codons(rng.integers(8, 60), whole=False)
                if rng.random() < 0.5
                else self.plain(rng.integers(30, 200))
            )
            pieces.insert(rng.integers(len(pieces)), (extra, False))
        unspliced = [part for piece, _ in pieces for part in (self._intron(), piece)][1:]
        bases, edges = np.concatenate(unspliced), np.cumsum([0, *map(len, unspliced)]).tolist()
        exons = list(zip(edges[::2], edges[1::2], strict=True))
        main = [exon for exon, (_, used) in zip(exons, pieces, strict=True) if used]
        isoforms = [main] + [sorted([*main[exon < main[0] :], exon]) for exon in exons if exon not in main]
        for _ in range(rng.poisson(self.kind.isoforms / 2)):
            isoforms.append(self._varied(isoforms[rng.integers(len(isoforms))], bases))
        chains = {tuple(edge for exon in own for edge in exon)[1:-1]: tuple(own) for own in isoforms[::-1]}
        return bases, [own for own in chains.values() if sum(b - a for a, b in own) >= 250]

    def _varied(self, exons: list[tuple[int, int]], bases: Bases) -> list[tuple[int, int]]:
        """With an exon skipped, an intron kept, another splice site, or an earlier end or later start."""
        if len(exons) < 2:
            return exons
        at, kind = int(self.rng.integers(1, len(exons))), self.rng.random()
        before, (start, donor), (acceptor, end), after = (
            exons[: at - 1],
            exons[at - 1],
            exons[at],
            exons[at + 1 :],
        )
        inside = int(self.rng.integers(donor, acceptor - 10))
        if kind < 0.3 and after:
            return [*before, (start, donor), *after]
        if kind < 0.5:
            return [*before, (start, end), *after]
        if kind < 0.75:
            site = (
                bases[: end - 15]
                .tobytes()
                .find(codes("AG").tobytes(), max(donor + 40, acceptor + int(self.rng.normal(0, 40))))
            )
            return [*before, (start, donor), (site + 2, end), *after] if site > 0 else exons
        return [*before, (start, inside)] if kind < 0.88 else [(inside, end), *after]
