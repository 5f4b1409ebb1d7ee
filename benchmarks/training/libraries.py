"""Simulate a library of an organism. Everything about it is drawn, from ranges as wide as real libraries'."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.training.organisms import LETTERS, Bases, Exons, Gene, Organism, Random, codes, mutated

ADAPTERS = codes("AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"), codes("AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTA")
DEEPEST = 600
"""In coverage. Deeper genes cost time and teach little more."""
MOST_FRAGMENTS = 160_000
HOLE = 0.05
MOST_DNA = 0.25
"""Beside the mature RNA."""


@dataclass(frozen=True)
class Protocol:
    read: int
    paired: bool
    stranded: bool
    insert: float
    coverage: float
    """Of the median gene."""
    priming: float
    drift: float
    """The spread of the log bias from one base to the next, and over a few hundred."""
    decay: float
    """Of coverage, for each kilobase from the 3' end."""
    edges: tuple[float, float]
    """How well fragments that reach the 5' and the 3' end are kept."""
    pre_mrna: float
    dna: float
    noise: float
    """How common splicing errors and ragged ends are."""
    copies: float
    holes: float
    """The share of places that few fragments cross, as where RNA is folded or rich in G and C."""

    @classmethod
    def draw(cls, rng: Random) -> "Protocol":
        def between(low: float, high: float) -> float:
            return float(np.exp(rng.uniform(np.log(low), np.log(high))))

        read = int(rng.choice((40, 50, 63, 75, 100, 125, 150), p=(0.04, 0.1, 0.08, 0.2, 0.33, 0.05, 0.2)))
        return cls(
            read=read,
            paired=rng.random() < 0.72,
            stranded=rng.random() < 0.5,
            insert=rng.uniform(max(150, 1.4 * read), 330),
            coverage=between(3, 45),
            priming=rng.uniform(0.3, 1.1),
            drift=between(0.08, 1.1),
            decay=between(0.3, 1.8) if rng.random() < 0.22 else rng.uniform(0, 0.25),
            edges=(between(0.1, 1.5), between(0.1, 1)),
            pre_mrna=between(0.08, 0.5) if rng.random() < 0.25 else between(0.003, 0.05),
            dna=between(0.4, 6) if rng.random() < 0.2 else between(0.002, 0.15),
            noise=between(0.3, 2) if rng.random() < 0.5 else 0,
            copies=between(1.3, 4) if rng.random() < 0.12 else 1,
            holes=between(5e-5, 4e-4) if rng.random() < 0.5 else 0,
        )


def simulate(
    organism: Organism,
    protocol: Protocol,
    folder: Path,
    rng: Random,
    rna: list[tuple[int, Exons, float]] | None = None,
) -> list[Path]:
    """Write the reads, which are returned, and truth.fa. `rna` gets each strand, exons and level."""
    other = Organism(mutated(organism.genome, float(rng.choice((0, 0.001, 0.001, 0.004))), rng), [])
    truth, molecules, nascent = [], [], []
    for gene, exons, coverage in _expressed(organism, protocol, rng):
        truth.append((organism.spell(gene.strand, exons), coverage))
        molecules += [(own.spell(gene.strand, exons), coverage / 2) for own in (organism, other)]
        variants = list(_noise(organism, exons, protocol.noise, rng))
        molecules += [(organism.spell(gene.strand, own), coverage * share) for own, share in variants]
        if rna is not None:
            rna += [(gene.strand, own, coverage * share) for own, share in [(exons, 1), *variants]]
        if len(exons) > 1:
            rate = protocol.pre_mrna * np.random.default_rng(gene.isoforms[0][0]).lognormal(0, 0.7)
            nascent.append((organism.spell(gene.strand, ((exons[0][0], exons[-1][1]),)), coverage * rate))
    molecules = [(np.append(bases, np.zeros(40, np.uint8)), coverage) for bases, coverage in molecules]
    dna = min(
        protocol.dna, MOST_DNA * sum(len(own) * depth for own, depth in molecules) / len(organism.genome)
    )
    nascent += [(organism.genome, dna / 2), (3 - organism.genome[::-1], dna / 2)]
    bases_read = protocol.read * (1 + protocol.paired)
    scale = min(1, MOST_FRAGMENTS * bases_read / sum(len(own) * depth for own, depth in molecules + nascent))
    inserts = [
        _shear(own, scale / bases_read, protocol, mature, rng)
        for own, mature in ((molecules, True), (nascent, False))
    ]
    with (folder / "truth.fa").open("w") as file:
        for number, (bases, coverage) in enumerate(truth):
            file.write(f">t{number} coverage={scale * coverage:.2f}\n{LETTERS[bases].tobytes().decode()}\n")
    return _sequence(np.concatenate(inserts, axis=1), protocol, folder, rng)


def _expressed(organism: Organism, protocol: Protocol, rng: Random) -> Iterator[tuple[Gene, Exons, float]]:
    spread, most, evenness = rng.uniform(0.6, 2), rng.integers(2, 9), rng.uniform(0.6, 2.5)
    for gene in organism.genes:
        if gene.isoforms and rng.random() < 0.85:
            level = min(DEEPEST, protocol.coverage * rng.lognormal(0, spread))
            chosen = rng.permutation(len(gene.isoforms))[: rng.integers(1, most + 1)]
            for number, share in zip(chosen, rng.dirichlet(np.full(len(chosen), evenness)), strict=True):
                yield gene, gene.isoforms[number], level * share


def _noise(organism: Organism, exons: Exons, amount: float, rng: Random) -> Iterator[tuple[Exons, float]]:
    """Molecules that are no transcript, each with its share: slow introns, splicing errors, run-on ends."""
    for _ in range(rng.poisson(amount * (0.5 + len(exons) / 4))):
        at, kind, own = int(rng.integers(len(exons))), rng.random(), list(exons)
        if not at:
            start, end = np.clip(
                (exons[0][0], exons[-1][1]) + rng.exponential(400, 2) * rng.permutation(2) * (-1, 1),
                0,
                len(organism.genome),
            )
            own[0] = int(start), own[0][1]
            own[-1] = own[-1][0], int(end)
        elif kind < 0.55:
            own[at - 1 : at + 1] = [(exons[at - 1][0], exons[at][1])]
        elif kind < 0.7 and at + 1 < len(exons):
            del own[at]
        else:
            side = int(rng.integers(2))
            edges = [edge for exon in exons for edge in exon]
            site = edges[2 * at - 1 + side] - 2 * side
            low, high = edges[2 * at - 2 + side] + 25, edges[2 * at + side] - 25
            signal = organism.genome[site : site + 2].tobytes()
            if (
                found := organism.genome[:high]
                .tobytes()
                .find(signal, max(low, site + int(rng.normal(0, 60))))
            ) >= 0:
                edges[2 * at - 1 + side] = found + 2 * side
            own = list(zip(edges[::2], edges[1::2], strict=True))
        yield tuple(own), min(0.3, rng.lognormal(-3.3 if not at or kind < 0.55 else -4.6, 0.9))


def _shear(
    molecules: list[tuple[Bases, float]], per_base: float, protocol: Protocol, mature: bool, rng: Random
) -> NDArray[np.uint8]:
    """The two ends of each fragment, read inwards, with 4 beyond its length."""
    pool, sizes = (
        np.concatenate([bases for bases, _ in molecules]),
        np.array([len(own) for own, _ in molecules]),
    )
    origins, wanted = (
        sizes.cumsum() - sizes,
        np.array([depth for _, depth in molecules]) * sizes * per_base / protocol.copies,
    )
    counts = rng.poisson(wanted)
    owners = np.repeat(np.arange(len(sizes)), tries := 6 * counts + 6 * (counts > 0))
    lengths = np.maximum(rng.lognormal(np.log(protocol.insert), 0.24, len(owners)), 50).astype(int)
    starts = rng.integers(50 - lengths, np.maximum(sizes[owners] - 50, 51))
    ends, weights = np.minimum(starts + lengths, sizes[owners]), np.ones(len(owners))
    weights *= np.where(starts < 0, protocol.edges[0], 1) * np.where(
        starts + lengths > ends, protocol.edges[1], 1
    )
    starts = np.maximum(starts, 0)
    weights *= np.clip((ends - starts) / protocol.insert * 1.5, 0, 1) ** 2  # size selection
    starts, ends = starts + origins[owners], ends + origins[owners]
    if mature:
        weights *= np.exp(np.maximum(-3.5, -protocol.decay * (origins[owners] + sizes[owners] - ends) / 1000))
        words = np.convolve(pool, 4 ** np.arange(6), "same")  # bias goes with sequence, so isoforms share it
        priming, sums = rng.normal(0, protocol.priming, 4096)[words], rng.normal(0, 1, 4096)[words].cumsum()
        drift = (sums[ends - 1] - sums[starts]) / np.sqrt(ends - starts)
        holes = (rng.random(1 << 18) < protocol.holes)[words << 6 | np.roll(words, 6) & 63].cumsum()
        weights *= np.where(holes[ends - 1] > holes[starts], HOLE, 1)
        weights *= np.exp(priming[starts] + protocol.drift * 1.5 * np.clip(drift, -3, 3))
    order = np.lexsort((rng.exponential(1, len(owners)) / weights, owners))
    kept = order[np.arange(len(owners)) - (tries.cumsum() - tries)[owners] < counts[owners]]
    kept = np.repeat(kept, rng.geometric(1 / protocol.copies, len(kept)))
    steps, starts, ends = np.arange(protocol.read), starts[kept, None], ends[kept, None]
    both = np.stack([pool[np.minimum(starts + steps, len(pool) - 1)], 3 - pool[ends - 1 - steps]])
    return np.where(steps < ends - starts, both, np.uint8(4))


def _sequence(inserts: NDArray[np.uint8], protocol: Protocol, folder: Path, rng: Random) -> list[Path]:
    inserts = inserts[:, rng.permutation(count := inserts.shape[1])]
    turned = rng.random(count) > (rng.uniform(0.002, 0.03) if protocol.stranded else 0.5)
    inserts[:, turned] = inserts[::-1, turned]
    chimeras = np.flatnonzero(rng.random(count) < 0.003)
    inserts[1, chimeras] = inserts[1, chimeras[::-1]]
    errors, paths = rng.uniform(0.001, 0.006), []
    for mate, (reads, adapter) in enumerate(zip(inserts[: 1 + protocol.paired], ADAPTERS, strict=False), 1):
        beyond = reads > 3
        reads[beyond] = np.resize(adapter, protocol.read)[(beyond.cumsum(axis=1, dtype=np.int16) - 1)[beyond]]
        qualities = np.full(reads.shape, ord("F"), np.uint8)
        poor = rng.integers(0, reads.size, int(6 * errors * reads.size))
        qualities.reshape(-1)[poor[len(poor) // 30 :]] = ord("+")
        reads.reshape(-1)[poor[: len(poor) // 6]] ^= rng.integers(1, 4, len(poor) // 6, np.uint8)
        columns = [b"@r\n", LETTERS[reads], b"\n+\n", qualities, b"\n"]
        rows = [
            np.tile(np.frombuffer(own, np.uint8), (count, 1)) if isinstance(own, bytes) else own
            for own in columns
        ]
        paths.append(folder / f"reads_{mate}.fq")
        paths[-1].write_bytes(np.hstack(rows).tobytes())
    return paths
