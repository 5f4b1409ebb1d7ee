"""The samples that the model is fitted to, and their labelled candidates, kept in a cache folder."""

import json
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.training import examples, libraries, organisms
from benchmarks.training.labels import Annotated, Truth
from benchmarks.training.made_up import Kind, made_up_organism

ORGANISMS = {
    # Name: species, the benchmark's data, how far through its genes, how many, and libraries.
    "human-a": ("human", "human-chr20", 0.0, 200, 7),
    "human-b": ("human", "human-chr20", 0.3, 200, 7),
    "human-c": ("human", "human-chr20", 0.65, 200, 7),
    "human-d": ("human", "airway", 0.0, 200, 7),
    "fly-a": ("fly", "fly-chr2R", 0.2, 260, 8),
    "fly-b": ("fly", "fly-chr2R", 0.6, 260, 6),
    "fly-c": ("fly", "fly48", 0.0, 200, 4),
    "arabidopsis-a": ("arabidopsis", "arabidopsis", 0.0, 200, 8),
    "arabidopsis-b": ("arabidopsis", "arabidopsis75", 0.0, 200, 4),
    "yeast-a": ("yeast", "yeast", 0.3, 400, 6),
}
MADE_UP = (
    Kind(0, 0, noncoding=0.05, frames=2.5),
    Kind(0, 0),
    Kind(0.4, 0.5),
    Kind(1, 1),
    Kind(1.5, 0.5, noncoding=0.9),
    Kind(2, 1),
    Kind(3, 2, noncoding=0.9),
    Kind(4, 0.6, noncoding=0.05),
    Kind(4, 2),
    Kind(5, 7, noncoding=0.7),
    Kind(7, 2),
    Kind(0.1, 0.2, noncoding=0.05, spacing=150),
    Kind(1, 0.3, noncoding=0.05, spacing=150),
    Kind(2, 0.5, noncoding=0.1, spacing=150),
    Kind(4, 1, noncoding=0.1, spacing=150),
    Kind(1, 0.1, noncoding=0.05, spacing=70),
    Kind(2, 0.2, noncoding=0.05, spacing=70),
    Kind(5, 1.2, noncoding=0.05),
    Kind(0.3, 0, noncoding=0.02, spacing=50, facing=True),
    Kind(1, 0, noncoding=0.02, spacing=50, facing=True),
    Kind(1.5, 0.1, noncoding=0.02, spacing=50, facing=True),
    Kind(3, 0.2, noncoding=0.02, spacing=50, facing=True),
)
MADE_UP_GENES, MADE_UP_LIBRARIES = 100, 6
SPECIES = {
    "airway": "human",
    "fly48": "fly",
    "arabidopsis75": "arabidopsis",
    "yeast76": "yeast",
    "yeast50": "yeast",
}


@dataclass(frozen=True)
class Sample:
    name: str
    species: str
    real: bool
    examples: list[examples.Example]
    coverages: dict[str, float]
    """Of each true transcript, if it is simulated."""


def _random(name: str) -> organisms.Random:
    return np.random.default_rng(zlib.crc32(name.encode()))


class Samples:
    def __init__(self, bench: Path, folder: Path) -> None:
        self.bench, self.folder = bench, folder
        self.makers = dict(self._simulated()) | dict(self._real())
        self._organism, self._annotated = cache(self._organism), cache(self._annotated)

    def get(self, name: str) -> Sample:
        path = self.folder / name / "examples.pickle"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(self.makers[name](name)))
        return pickle.loads(path.read_bytes())

    def _simulated(self) -> Iterator[tuple[str, partial]]:
        counts = {name: (species, count) for name, (species, *_, count) in ORGANISMS.items()}
        counts |= {f"made-{number}": ("made-up", MADE_UP_LIBRARIES) for number in range(len(MADE_UP))}
        for organism, (species, count) in counts.items():
            for number in range(count):
                genome = ("complete", "none", "complete", "draft")[number % 4]
                yield f"{organism}.{number}", partial(self._simulate, organism, species, genome)

    def _organism(self, name: str) -> organisms.Organism:
        if name in ORGANISMS:
            _, data, first, count, _ = ORGANISMS[name]
            return organisms.real_organism(
                self.bench / "data" / data, first, count, data == "yeast", _random(name)
            )
        return made_up_organism(MADE_UP[int(name.removeprefix("made-"))], MADE_UP_GENES, _random(name))

    def _simulate(self, organism: str, species: str, quality: str, name: str) -> Sample:
        folder, genome = (
            self.folder / name,
            None if quality == "none" else self.folder / f"{organism}-{quality}.fa",
        )
        if genome and not genome.exists():
            rng = _random(genome.name)
            divergence = float(rng.choice((0.005, 0.01, 0.04, 0.09))) if quality == "draft" else None
            organisms.write_genome(genome, self._organism(organism).genome, rng, divergence)
        reads = []
        if not (folder / "work").exists():
            protocol = libraries.Protocol.draw(rng := _random(name))
            if organism not in ORGANISMS:  # its genes are few and short, so it can afford deep libraries too
                protocol = replace(protocol, coverage=protocol.coverage * rng.uniform(1, 3))
            reads = libraries.simulate(self._organism(organism), protocol, folder, rng)
        index, truth = examples.localize(reads, genome, folder / "work"), Truth(folder / "truth.fa")
        for path in reads:
            path.unlink()
        return Sample(
            name,
            species,
            False,
            list(examples.examples(folder / "work", index, truth.label)),
            truth.coverages,
        )

    def _real(self) -> Iterator[tuple[str, partial]]:
        for name, case in json.loads((self.bench / "cases.json").read_bytes())["samples"].items():
            if "simulate" not in case:
                data, own = (self.bench / "data" / case.get(key, case["data"]) for key in ("data", "reads"))
                reads, species = sorted(own.glob("reads_?.fq.gz")), SPECIES.get(name, name)
                forms = {"": (reads, data / "genome.fa.gz"), ":none": (reads, None)}
                if len(reads) > 1:
                    forms[":single"] = reads[:1], data / "genome.fa.gz"
                if (own / "relative.fa.gz").exists():
                    forms[":relative"] = reads, own / "relative.fa.gz"
                for form, (files, genome) in forms.items():
                    yield name + form, partial(self._assemble, species, data, files, genome)

    def _annotated(self, data: Path) -> Annotated:
        return Annotated(data / "genome.fa.gz", data / "annotation.gtf.gz")

    def _assemble(
        self, species: str, data: Path, reads: list[Path], genome: Path | None, name: str
    ) -> Sample:
        index = examples.localize(reads, genome, work := self.folder / name / "work")
        return Sample(
            name, species, True, list(examples.examples(work, index, self._annotated(data).label)), {}
        )
