"""Made-up loci, written as real result files."""

import random
from contextlib import closing
from itertools import pairwise

from spata.inputs import Options
from spata.model import Block, Edge, Locus, Transcript, Vertex
from spata.report.record import RunRecord
from spata.report.results import write_results
from spata.store.accounts.users import find_user
from spata.store.core import Store
from spata.store.jobs.loci import write_table
from spata.store.models import Job
from spata.store.recipes import Input, LibraryInputs, Recipe
from spata.store.settings import Settings

MARKUP = "<img src=x onerror=alert(1)>"


def bases(length, seed):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def make_locus(vertices, paths, number=1):
    """`paths` maps each path to its reads, most first."""
    support = {}
    transcripts = []
    for isoform, (path, reads) in enumerate(paths.items(), 1):
        offset, blocks = 0, []
        for step in path:
            blocks += [block._replace(offset=block.offset + offset) for block in vertices[step].blocks]
            offset += len(vertices[step].sequence)
            vertices[step].coverage += reads
        for join in pairwise(path):
            support[join] = support.get(join, 0) + reads
        transcripts.append(Transcript(path, 1, isoform, (reads,), 100, reads, "splice", blocks=blocks))
    edges = [Edge(*join, reads) for join, reads in sorted(support.items())]
    return Locus(vertices, edges, transcripts, number=number)


def exon(length, start, reference="chr1"):
    return Vertex(bases(length, (start + 1) * length), 0, [Block(0, length, reference, start, 1)])


def skipped_exon_locus(number=1):
    """Vertex 1 can be skipped and is half missing from the genome; 2 has a filled gap and touches 3."""
    vertices = [exon(200, 1000), exon(90, 2000), exon(150, 3000), exon(300, 3150)]
    vertices[1].blocks = [Block(0, 45, "chr1", 2000, 1)]
    sequence = vertices[2].sequence
    vertices[2].sequence = sequence[:50] + sequence[50:80].lower() + sequence[80:]
    return make_locus(vertices, {(0, 1, 2, 3): 75, (0, 2, 3): 25}, number)


def large_locus(number=1, size=100, isoforms=12):
    chance = random.Random(size)
    vertices = [exon(chance.choice([6, 30, 90, 120, 150, 240, 900]), 50_000 + 2000 * n) for n in range(size)]
    optional = [n for n in range(1, size - 1) if chance.random() < 0.45]
    paths = {}
    for isoform in range(isoforms):
        skipped = {n for n in optional if chance.random() < 0.3}
        paths[tuple(n for n in range(size) if n not in skipped)] = 2000 // (isoform + 1) ** 2
    return make_locus(vertices, paths, number)


def library(name="reads.fq"):
    return {
        "sample": name.removesuffix(".fq"),
        "files": [{"name": name, "sha256": "a" * 64, "bytes": 1000}],
        "paired": True,
        "fragments": 1000,
        "mean_read_length": 100.0,
        "fragment_length": {"mean": 250.0, "sd": 40.0},
        "strandedness": {
            "declared": "auto",
            "found": "reverse",
            "used": "reverse",
            "sense_share": 0.02,
            "evidence": "splice",
        },
    }


def write(loci, out, **changes):
    record = {
        "options": Options(),
        "samples": ["reads"],
        "libraries": [library()],
        "genome": {"name": "genome.fa", "sha256": "b" * 64, "sequences": 1, "bases": 10_000},
        "versions": {"bowtie2": "2.5.4"},
        "localization": {"fragments_on_genome": 950},
        "fates": {"in_transcripts": 900, "background": 60, "too_sparse": 40},
    }
    return write_results(loci, RunRecord(**record | changes), None, out)


def plant(service, user, loci, name="Drawn", **changes):
    """The id of a complete job of `user` whose results are `loci`."""
    file = Input(id="0", name=name, size=1)
    library = LibraryInputs(sample=name, strandedness="auto", reads_1=[file], reads_2=[])
    recipe = Recipe(libraries=[library], genome=file, annotation=file).model_dump()
    with closing(Store(Settings(data_dir=service.data, database_url=None))) as store:
        owner = find_user(store, user.name)
        with store.write() as db:
            job = Job(owner_id=owner.id, kind="assembly", name=name, state="complete", recipe=recipe)
            job.created_at = job.started_at = job.finished_at = db.now
            db.add(job)
        write(loci, store.folder.results(job), **changes)
        write_table(store.folder.results(job))
    return job.id
