"""Simulate long reads of given molecules, as any of the platforms and kits might give them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.training.organisms import LETTERS, Bases, Exons, Organism, Random, widened

NOTHING: Bases = np.zeros(0, np.uint8)
RUN, RUN_OF = 9, 12
"""Oligo(dT) may prime where the first of so many bases are A."""


@dataclass(frozen=True)
class LongProtocol:
    errors: float = 0.05
    kinds: tuple[float, float, float] = (0.35, 0.4, 0.25)
    """The shares of substitutions, deletions and insertions."""
    patches: float = 0
    """For each base, the chance that 5 to 25 are lost there at once."""
    either_strand: bool = True
    tail: int = 30
    """Its mean length, or 0 if tails are trimmed."""
    adapter: int = 0
    junk: float = 0
    """The share of reads that end in up to 150 bases of noise."""
    cut_short: float = 0
    """The share of reads that start anywhere, whatever their length."""
    reach: float = 1e9
    """The mean distance from the 3' end at which a molecule is broken."""
    stalls: float = 0
    """The share of the reads that are cut short which start at one of a molecule's few hard places."""
    scatter: float = 5
    """The mean distance of a read's ends from its molecule's."""
    broken_3: float = 0
    early_tails: float = 0
    """The share of molecules that have a minor, earlier site for their tail."""
    priming: float = 0
    """The chance that a read starts from an inner run of A, if there is one."""
    chimeras: float = 0
    length_bias: float = 0
    """The log of the loss for each kilobase."""
    spread: float = 0
    """Of each molecule's log level around its own, as in another experiment."""
    immature: float = 0
    """The share of molecules that still have an intron, if their introns are short."""
    other_ends: float = 0
    """The share of transcripts of which many molecules start or end elsewhere."""

    @classmethod
    def draw(cls, rng: Random) -> "LongProtocol":
        def between(low: float, high: float, how_often: float = 1) -> float:
            return float(np.exp(rng.uniform(np.log(low), np.log(high)))) * (rng.random() < how_often)

        platform = rng.choice(("cDNA", "direct", "HiFi"), p=(0.5, 0.25, 0.25))
        is_trimmed = rng.random() < {"cDNA": 0.25, "direct": 0.8, "HiFi": 0.6}[platform]
        substitutions, deletions, insertions = rng.dirichlet((6, 8, 4)).tolist()
        return cls(
            errors=between(0.001, 0.01) if platform == "HiFi" else between(0.02, 0.11),
            kinds=(substitutions, deletions, insertions),
            patches=0 if platform == "HiFi" else between(5e-5, 1e-3, 0.7),
            either_strand=platform != "direct" and not (is_trimmed and rng.random() < 0.7),
            tail=0 if is_trimmed else int(between(20, 80)),
            adapter=0 if is_trimmed or platform == "direct" else int(between(20, 110, 0.7)),
            junk=between(0.05, 0.4) if platform == "direct" else between(0.005, 0.05, 0.5),
            cut_short=between(0.08, 0.6, 0.8),
            reach=between(1000, 8000) if rng.random() < 0.6 else 1e9,
            stalls=between(0.05, 0.5, 0.7),
            scatter=between(2, 25),
            broken_3=between(0.01, 0.2, 0.7),
            early_tails=between(0.1, 0.5, 0.5),
            priming=0 if platform == "direct" else between(0.03, 0.5, 0.8),
            chimeras=between(0.003, 0.06, 0.85),
            length_bias=between(0.1, 0.9, 0.55),
            spread=between(0.6, 2) if rng.random() < 0.4 else between(0.1, 0.5, 0.7),
            immature=between(0.03, 0.2, 0.85),
            other_ends=between(0.1, 0.6, 0.7),
        )


def molecules(
    organism: Organism, rna: Sequence[tuple[int, Exons, float]], protocol: LongProtocol, rng: Random
) -> Iterator[tuple[Bases, float]]:
    """Given each transcript's strand, exons and level. Some of its molecules are not quite like it."""
    for strand, exons, level in rna:
        level *= rng.lognormal(0, protocol.spread)
        forms = [(exons, 1.0)]
        if rng.random() < protocol.other_ends:
            moves = rng.normal(0, 160, 2) * rng.permutation(2)
            room = [min(0, start - end + 60) for start, end in (exons[0], exons[-1])]
            moves = np.clip(moves, room, (exons[0][0], len(organism.genome) - exons[-1][1]))
            forms.append((widened(exons, *moves), rng.lognormal(0, 1.2)))
        for _ in range(2 * len(exons) - 2):
            kept = rng.integers(1, len(exons), rng.geometric(0.7))
            edges = [edge for exon in exons for edge in exon]
            edges = [edge for at, edge in enumerate(edges) if (at + 1) // 2 not in kept]
            own = tuple(zip(edges[::2], edges[1::2], strict=True))
            more = sum(end - start for start, end in own) - sum(end - start for start, end in exons)
            share = protocol.immature * rng.lognormal(-0.5, 1) / (2 * len(exons) - 2) ** 0.7
            forms.append((own, share * np.exp(-more / 2000)))
        total = sum(share for _, share in forms)
        yield from ((organism.spell(strand, own), level * share / total) for own, share in forms if share)


def long_reads(
    molecules: Sequence[tuple[Bases, float]], count: int, protocol: LongProtocol, rng: Random
) -> Iterator[Bases]:
    """`molecules` are on their sense strand, without tails, each with its level."""
    lengths = np.array([len(bases) for bases, _ in molecules])
    levels = np.array([float(level) for _, level in molecules])
    levels *= np.exp(-protocol.length_bias * np.minimum(lengths, 5000) / 1000)
    adapters = rng.integers(0, 4, (2, protocol.adapter), np.uint8)
    sites = cache(lambda number: _sites(molecules[number][0], protocol))

    def copy(number: int) -> Bases:
        bases = _part(molecules[number][0], *sites(number), protocol, rng)
        junk = rng.integers(0, 4, rng.integers(150) * (rng.random() < protocol.junk), np.uint8)
        bases = np.concatenate([adapters[0], bases, adapters[1], junk])
        return 3 - bases[::-1] if protocol.either_strand and rng.random() < 0.5 else bases

    for first, second in rng.choice(len(lengths), (count, 2), p=levels / levels.sum()).tolist():
        more = copy(second) if rng.random() < protocol.chimeras else NOTHING
        yield with_errors(np.concatenate([copy(first), more]), protocol, rng)


def _sites(bases: Bases, protocol: LongProtocol) -> tuple[list[int], list[int], list[int]]:
    """Where copying stalls, tails are added early, and oligo(dT) primes. They go with the sequence."""
    words = np.convolve(bases, 4 ** np.arange(8), "same") * 40503 % 65536
    early = np.flatnonzero(words[-600:] > 65536 * (1 - protocol.early_tails / 600)) + max(0, len(bases) - 600)
    rich = np.flatnonzero(np.convolve(bases == 0, np.ones(RUN_OF), "valid") > RUN)
    return np.flatnonzero(words % 1009 == 7).tolist(), early[early > 200].tolist(), rich[rich > 200].tolist()


def _part(
    bases: Bases, stalls: list[int], early: list[int], rich: list[int], protocol: LongProtocol, rng: Random
) -> Bases:
    """What is copied of a molecule, with its tail."""
    start, end = (int(own) for own in rng.exponential(protocol.scatter, 2) * (1, -0.3) + (0, len(bases)))
    tail = int(protocol.tail * rng.uniform(0.6, 1.4))
    if rich and rng.random() < protocol.priming:
        end = rich[rng.integers(len(rich))]
    elif early and rng.random() < 0.25:
        end = early[0]
    elif rng.random() < protocol.broken_3:
        end, tail = int(rng.uniform(0.2, 1) * end), 0
    broken = end - int(150 + rng.exponential(protocol.reach))
    if rng.random() < protocol.cut_short:
        broken = max(broken, int(rng.uniform(0, 0.9) * end))
    if broken > start:
        before = [at for at in stalls if at < end - 100]
        start = before[rng.integers(len(before))] if before and rng.random() < protocol.stalls else broken
    return np.concatenate([bases[start:end], np.zeros(tail, np.uint8)])


def with_errors(bases: Bases, protocol: LongProtocol, rng: Random) -> Bases:
    """Reads differ in quality, and deletions favour runs of one base."""
    rate, size = protocol.errors * min(1.6, rng.lognormal(-0.03, 0.25)), len(bases)
    substituted, deleted, inserted = (
        rng.integers(0, size, rng.binomial(size, rate * share)) for share in protocol.kinds
    )
    if len(runs := np.flatnonzero(bases[1:] == bases[:-1])):
        deleted[::3] = rng.choice(runs, len(deleted[::3]))
    bases, copies = bases.copy(), np.ones(size, np.int64)
    bases[substituted] ^= rng.integers(1, 4, len(substituted), np.uint8)
    copies[deleted], copies[inserted] = 0, 2
    for at in rng.integers(0, size, rng.poisson(protocol.patches * size)).tolist():
        copies[at : at + rng.integers(5, 26)] = 0
    read, extra = np.repeat(bases, copies), copies.cumsum()[copies > 1] - 1
    read[extra] = rng.integers(0, 4, len(extra), np.uint8)
    return read


def write_reads(path: Path, reads: Iterator[Bases]) -> Path:
    with path.open("wb") as file:
        for number, read in enumerate(reads):
            file.write(b">l%d\n%b\n" % (number, LETTERS[read].tobytes()))
    return path
