"""Assemble a sample as far as its candidates, and label each."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.training.labels import Label
from spata import pipeline
from spata.assemble.isoforms.proposals import propose
from spata.assemble.judgement.judging import describe
from spata.assemble.judgement.outlines import Outline
from spata.assemble.judgement.rivals import Features
from spata.assemble.route import build_graphs
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.index import default_cache
from spata.pipeline.plan import BinStore, Plan
from spata.sequence import decode


class Example(NamedTuple):
    features: Features
    label: Label
    outline: Outline
    graph: tuple[int, int]
    """The number of its bin, and of its graph there."""


def localize(reads: list[Path], genome: Path | None, work: Path) -> GenomeIndex | None:
    """Into `work`, unless that is done."""
    index = pipeline.index_genome(Source.at(genome), default_cache()) if genome else None
    if not (work / "plan.json").exists():
        work.mkdir(parents=True)
        pipeline.localize([Library(*((Source.at(path),) for path in reads))], index, Options(), work)
    return index


def examples(work: Path, index: GenomeIndex | None, label: Callable[[str], Label]) -> Iterator[Example]:
    plan, store = Plan.load(work), BinStore(work, index)
    for number in range(len(store.fragments)):
        built = build_graphs(store.open(number), plan.options, plan.profile)
        proposed = [propose(graph, built.placer, plan.profile) for graph in built.graphs]
        for graph, call, features in describe(proposed, built.placer, plan.profile):
            outline = Outline.of(built.graphs[graph], call)
            yield Example(features, label(decode(call.sequence).upper()), outline, (number, graph))
