"""Simulated samples with long reads, assembled as far as their judged candidates, and cached."""

import pickle
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.training import examples, libraries, organisms
from benchmarks.training.labels import Label, Truth
from benchmarks.training.long_libraries import LongProtocol, long_reads, molecules, write_reads
from benchmarks.training.made_up import Kind, made_up_organism
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.isoforms.proposals import propose
from spata.assemble.judgement.judging import judge
from spata.assemble.long.model import Habits, Usage
from spata.assemble.long.paths import long_paths
from spata.assemble.long.traces import Trace
from spata.assemble.route import build_graphs
from spata.genome import GenomeIndex
from spata.inputs import Source
from spata.monitor import SILENT
from spata.pipeline.long_reads import LongStore, route_long_reads, scan_long_reads
from spata.pipeline.plan import BinStore, Plan
from spata.reads.limits import DEFAULT_LIMITS
from spata.sequence import decode

ORGANISMS: dict[str, tuple[tuple[str, float, int] | Kind, int]] = {
    # The benchmark's data, how far through its genes and how many, or a made-up kind; and the libraries.
    # The genes of its two long-read cases are left out.
    "human-a": (("airway", 0.0, 180), 7),
    "human-b": (("airway", 0.5, 180), 7),
    "fly-a": (("fly-chr2R", 0.2, 220), 4),
    "fly-b": (("fly48", 0.0, 200), 3),
    "arabidopsis": (("arabidopsis75", 0.0, 200), 4),
    "yeast": (("yeast", 0.3, 250), 2),
    "made-a": (Kind(4, 1, noncoding=0.1, spacing=150), 2),
    "made-b": (Kind(5, 7, noncoding=0.7), 2),
    "made-c": (Kind(7, 2), 2),
}
MADE_UP_GENES = 100
LONG_LIBRARIES = 2
"""For each short one."""
READS = 150, 7000


class Judged(NamedTuple):
    graph: PieceGraph
    calls: list[Call]
    chosen: int
    traces: list[Trace]
    labels: list[Label]


class Sample(NamedTuple):
    name: str
    graphs: list[Judged]
    habits: Habits
    stranded: bool
    coverages: dict[str, float]
    """Of each true transcript."""


def samples(bench: Path, folder: Path) -> Iterator[Sample]:
    for organism, (_, count) in ORGANISMS.items():
        for number in range(count):
            own = folder / f"{organism}.{number}"
            if not (path := own / "samples.pickle").exists():
                if not (own / f"long-{LONG_LIBRARIES - 1}.fa").exists():
                    _simulate(_organism(organism, bench), own, number % 2 == 0)
                path.write_bytes(pickle.dumps(list(_assemble(own))))
            yield from pickle.loads(path.read_bytes())


def _random(name: str) -> organisms.Random:
    return np.random.default_rng(zlib.crc32(f"long {name}".encode()))


@cache
def _organism(name: str, bench: Path) -> organisms.Organism:
    if isinstance(kind := ORGANISMS[name][0], Kind):
        return made_up_organism(kind, MADE_UP_GENES, _random(name))
    data, first, count = kind
    return organisms.real_organism(bench / "data" / data, first, count, data == "yeast", _random(name))


def _simulate(organism: organisms.Organism, folder: Path, with_genome: bool) -> None:
    rng, rna = _random(folder.name), []
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    libraries.simulate(organism, libraries.Protocol.draw(rng), folder, rng, rna)
    if with_genome:
        organisms.write_genome(folder / "genome.fa", organism.genome, _random("genome"))
    for number in range(LONG_LIBRARIES):
        count, protocol = int(rng.uniform(*np.sqrt(READS)) ** 2), LongProtocol.draw(rng)
        reads = long_reads(list(molecules(organism, rna, protocol, rng)), count, protocol, rng)
        write_reads(folder / f"long-{number}.fa", reads)


def _assemble(folder: Path) -> Iterator[Sample]:
    reads, genome = sorted(folder.glob("reads_?.fq")), next(folder.glob("genome.fa"), None)
    index, truth = examples.localize(reads, genome, work := folder / "work"), Truth(folder / "truth.fa")
    label = cache(truth.label)
    for number in range(LONG_LIBRARIES):
        with tempfile.TemporaryDirectory() as scratch:
            sample = assembled(work, index, folder / f"long-{number}.fa", Path(scratch), label)
        yield sample._replace(name=f"{folder.name}.{number}", coverages=truth.coverages)


def assembled(
    work: Path, index: GenomeIndex | None, reads: Path, scratch: Path, label: Callable[[str], Label]
) -> Sample:
    """The bins of `work` with these long reads."""
    plan, store, graphs = Plan.load(work), BinStore(work, index), []
    scan_long_reads([Source.at(reads)], scratch, DEFAULT_LIMITS, SILENT)
    habits = Habits(**route_long_reads(scratch, scratch, store, plan.options, plan.profile, SILENT)["habits"])
    long = LongStore(scratch, habits, Usage())
    for number in filter(long.members, range(len(store.fragments))):
        built = build_graphs(long.open(store, number), plan.options, plan.profile)
        proposed = [
            propose(graph, built.placer, plan.profile, long_paths(graph, traces, habits))
            for graph, traces in zip(built.graphs, built.traces, strict=True)
        ]
        judge(proposed, built.placer, plan.profile)
        for proposals, traces in zip(proposed, built.traces, strict=True):
            calls = [own.call for own in proposals.chosen + proposals.others]
            if traces or any(call.confidence for call in calls):
                labels = [label(decode(call.sequence).upper()) for call in calls]
                graph = replace(proposals.graph, classes=None)
                graphs.append(Judged(graph, calls, len(proposals.chosen), traces, labels))
    return Sample(reads.name, graphs, habits, plan.profile.stranded, {})
