"""A seeded simulation: a random genome whose genes each carry one known event, and reads from it."""

import random
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

SPLICING = (
    "skipped_exon",
    "mutually_exclusive_exons",
    "retained_intron",
    "alternative_donor",
    "alternative_acceptor",
    "alternative_first_exon",
    "alternative_last_exon",
)
KINDS = (*SPLICING, "insertion", "deletion", "join")

EXONS = 6
INNER_EXON = (60, 250)
END_EXON = (250, 500)
INTRON = (200, 1500)
RETAINED_INTRON = (80, 400)
SITE_SHIFT = (9, 90)
INDEL = (3, 40)
SPACER = 2000
DEPTH = (20, 60)
"""Of each isoform."""
READ_LENGTH = 100
FRAGMENT_LENGTH = (250, 40)
"""Mean and standard deviation."""
ERROR_RATE = 0.003

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Planted(NamedTuple):
    kind: str
    reference: str
    start: int
    """From 0."""
    end: int
    length: int
    inclusion: float


@dataclass
class Gene:
    """In its own coordinates, from 5' to 3'."""

    bases: list[str]
    exons: list[tuple[int, int]]
    reference: str
    origin: int
    strand: int

    def spell(self, exons: list[tuple[int, int]]) -> str:
        return "".join("".join(self.bases[start:end]) for start, end in exons)

    def place(self, start: int, end: int) -> tuple[str, int, int]:
        if self.strand < 0:
            start, end = len(self.bases) - end, len(self.bases) - start
        return self.reference, self.origin + start, self.origin + end


@dataclass
class Simulation:
    rng: random.Random
    genes: list[Gene] = field(default_factory=list)
    transcripts: list[tuple[str, int]] = field(default_factory=list)
    """Sequence and depth."""
    events: list[Planted] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=lambda: {"chrA": SPACER, "chrB": SPACER})

    def bases(self, length: int) -> str:
        return "".join(self.rng.choices("ACGT", k=length))

    def add_gene(self, reference: str = "chrA", third_intron: tuple[int, int] = INTRON) -> Gene:
        sequence, exons = "", []
        for number in range(EXONS):
            # Any of the outer two exons may have to begin or end an isoform.
            length = self.rng.randint(*(INNER_EXON if number in (2, 3) else END_EXON))
            exons.append((len(sequence), len(sequence) + length))
            intron = self.rng.randint(*(third_intron if number == 2 else INTRON))
            sequence += f"{self.bases(length)}GT{self.bases(intron - 4)}AG"
        gene = Gene(list(sequence), exons, reference, self.sizes[reference], self.rng.choice((1, -1)))
        self.sizes[reference] += len(sequence) + SPACER
        self.genes.append(gene)
        return gene

    def express(self, sequence: str) -> int:
        depth = self.rng.randint(*DEPTH)
        self.transcripts.append((sequence, depth))
        return depth

    def plant_splicing(self, kind: str) -> None:
        gene = self.add_gene(third_intron=RETAINED_INTRON if kind == "retained_intron" else INTRON)
        a, b, c, d, e, f = gene.exons
        donor, acceptor = c[1] + self.rng.randint(*SITE_SHIFT), d[0] - self.rng.randint(*SITE_SHIFT)
        if kind == "alternative_donor":
            gene.bases[donor : donor + 2] = "GT"
        if kind == "alternative_acceptor":
            gene.bases[acceptor - 2 : acceptor] = "AG"
        (start, end), including, excluding = {
            "skipped_exon": (c, gene.exons, [a, b, d, e, f]),
            "mutually_exclusive_exons": (c, [a, b, c, e, f], [a, b, d, e, f]),
            "retained_intron": ((c[1], d[0]), [a, b, (c[0], d[1]), e, f], gene.exons),
            "alternative_donor": ((c[1], donor), [a, b, (c[0], donor), d, e, f], gene.exons),
            "alternative_acceptor": ((acceptor, d[0]), [a, b, c, (acceptor, d[1]), e, f], gene.exons),
            "alternative_first_exon": (b, [b, c, d, e, f], [a, c, d, e, f]),
            "alternative_last_exon": (e, [a, b, c, d, e], [a, b, c, d, f]),
        }[kind]
        included, excluded = self.express(gene.spell(including)), self.express(gene.spell(excluding))
        self.events.append(
            Planted(kind, *gene.place(start, end), end - start, included / (included + excluded))
        )

    def plant_indel(self, kind: str) -> None:
        """In both alleles, inside the second exon."""
        gene = self.add_gene()
        first, (start, end), *rest = gene.exons
        length, site = self.rng.randint(*INDEL), self.rng.randint(start + 20, end - 20 - INDEL[1])
        inserted, resume = (self.bases(length), site) if kind == "insertion" else ("", site + length)
        self.express(gene.spell([first, (start, site)]) + inserted + gene.spell([(resume, end), *rest]))
        place = gene.place(site - 1, site) if inserted else gene.place(site, resume)
        self.events.append(Planted(kind, *place, length, 1.0))

    def plant_join(self, with_partners: bool) -> None:
        """The first exons of one gene and the last of another, which may both be expressed whole too."""
        head, tail = self.add_gene(), self.add_gene("chrB")
        joined = self.express(head.spell(head.exons[:3]) + tail.spell(tail.exons[3:]))
        whole = 0
        if with_partners:
            whole = self.express(head.spell(head.exons))
            self.express(tail.spell(tail.exons))
        site = head.exons[2][1]
        self.events.append(Planted("join", *head.place(site - 1, site), 0, joined / (joined + whole)))

    def write_genome(self, path: Path) -> None:
        with path.open("w") as file:
            for reference in self.sizes:
                file.write(f">{reference}\n{self.bases(SPACER)}")
                for gene in self.genes:
                    if gene.reference == reference:
                        sequence = "".join(gene.bases)
                        file.write((sequence if gene.strand > 0 else _reverse(sequence)) + self.bases(SPACER))
                file.write("\n")

    def write_reads(self, path_1: Path, path_2: Path) -> None:
        """Unstranded pairs, with substitution errors."""
        fragments = []
        for sequence, depth in self.transcripts:
            for _ in range(round(depth * len(sequence) / (2 * READ_LENGTH))):
                length = min(max(round(self.rng.gauss(*FRAGMENT_LENGTH)), READ_LENGTH), len(sequence))
                start = self.rng.randint(0, len(sequence) - length)
                fragments.append(self.rng.choice((str, _reverse))(sequence[start : start + length]))
        self.rng.shuffle(fragments)
        for path, turn in (path_1, str), (path_2, _reverse):
            with path.open("w") as file:
                for number, fragment in enumerate(fragments):
                    read = self._with_errors(turn(fragment)[:READ_LENGTH])
                    file.write(f"@{number}\n{read}\n+\n{'I' * READ_LENGTH}\n")

    def _with_errors(self, read: str) -> str:
        position = -1
        while (position := position + 1 + int(self.rng.expovariate(ERROR_RATE))) < len(read):
            wrong = self.rng.choice("ACGT".replace(read[position], ""))
            read = read[:position] + wrong + read[position + 1 :]
        return read


def simulate(seed: int, each: int) -> Simulation:
    """`each` events of every kind, and as many genes with none."""
    simulation = Simulation(random.Random(seed))
    for number in range(each):
        for kind in SPLICING:
            simulation.plant_splicing(kind)
        simulation.plant_indel("insertion")
        simulation.plant_indel("deletion")
        simulation.plant_join(with_partners=number % 2 == 1)
        plain = simulation.add_gene()
        simulation.express(plain.spell(plain.exons))
    return simulation


def _reverse(sequence: str) -> str:
    return sequence.translate(_COMPLEMENT)[::-1]
