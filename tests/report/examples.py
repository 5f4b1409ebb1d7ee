"""Loci that between them use every part of the result files."""

import csv
import os
import shutil
import subprocess

import numpy as np
import pytest

from spata.inputs import Options
from spata.model import Locus, Transcript, Vertex
from spata.report.record import RunRecord
from spata.report.results import write_results
from tests.drawn import draw
from tests.portal.results import library as usual_library


def example_loci():
    plus = draw([(100, 500), (600, 700), (900, 1300)], [(100, 500), (900, 1300)], depths=[60, 20], number=1)
    minus = draw([(2000, 2400), (2900, 3300)], [(2000, 3300)], depths=[100, 10], strand=-1, number=2)
    unplaced = draw([(5000, 5150)], [(6000, 6900)], depths=[50, 40], placed=False, number=3)
    unplaced.transcripts[0].partial = True
    unplaced.flags = ["too many paths"]
    joined = draw([(8000, 8300), (100, 900, "other")], depths=[5], number=4)
    return [plus, minus, unplaced, joined]


def read_fasta(path):
    records = [record.split("\n", 1) for record in path.read_text(encoding="utf-8").split(">")[1:]]
    return {header.split()[0]: bases.replace("\n", "") for header, bases in records}


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def require(program):
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def run(program, *arguments, cwd):
    require(program)
    subprocess.run([program, *arguments], cwd=cwd, check=True, capture_output=True, timeout=120)


def expression(genes, samples, spread=0.15):
    """Replicates' counts, with a row for each gene."""
    chance = np.random.default_rng(0)
    return (chance.lognormal(6, 1.2, (genes, 1)) * chance.lognormal(0, spread, (genes, samples))).round()


def counted_loci(counts, isoforms=1):
    """A gene for each row, whose isoforms share its counts."""
    for number, row in enumerate(counts, 1):
        own = tuple((row / isoforms).tolist())
        transcripts = [Transcript((0,), 1, n + 1, own, 200 + n, 1, "splice") for n in range(isoforms)]
        yield Locus([Vertex("TAAC" * 60, 1)], [], transcripts, number=number)


def write_counted(out, loci, samples, unassigned=None, placed=None, library=None, **record):
    """Each sample's library has its loci's reads and those `unassigned`. A share of them is `placed`."""
    run = RunRecord(Options(), list(samples), **record)

    def recorded():
        assigned = np.zeros(len(run.samples))
        for locus in loci:
            assigned += np.sum([each.counts for each in locus.transcripts], axis=0)
            yield locus
        totals = (assigned + (unassigned or 0)).round().astype(int).tolist()
        run.fates = {"in_transcripts": round(assigned.sum()), "background": round(sum(unassigned or []))}
        for name, total, share in zip(run.samples, totals, placed or [0] * len(totals), strict=True):
            own = {"sample": name, "fragments": total, "fragments_on_genome": round(share * total)}
            run.libraries.append(usual_library() | own | (library or {}))
        run.genome = placed and {"name": "genome.fa", "sha256": "", "sequences": 1, "bases": 1}

    return write_results(recorded(), run, None, out)
