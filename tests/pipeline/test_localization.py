import weakref

import pytest

from spata import bowtie2, pipeline
from spata.inputs import Library, Options, Source
from spata.localize import queries, rounds, spill


@pytest.fixture(scope="module")
def index(sample, tmp_path_factory):
    return pipeline.index_genome(Source.at(sample.genome), tmp_path_factory.mktemp("indexes"))


@pytest.fixture
def libraries(sample):
    return [Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))]


def made(folder):
    folder.mkdir()
    return folder


def contents(work):
    """All that is in a work folder, but for timings."""
    plan = pipeline.Plan.load(work)
    del plan.record["seconds"]
    return {path.name: path.read_bytes() for path in work.iterdir()} | {"plan.json": plan}


def test_the_stages_apart_in_small_chunks_give_what_localize_does(
    sample, libraries, index, tmp_path, monkeypatch
):
    whole, scan, apart = (made(tmp_path / name) for name in ("whole", "scan", "apart"))
    annotation = Source.at(sample.annotation)
    plan = pipeline.localize(libraries, index, Options(), whole, annotation=annotation)

    monkeypatch.setattr(queries, "CHUNK_READS", plan.record["localization"]["aligned_reads"] // 2)
    chunks = pipeline.scan_reads(libraries, index, Options(), scan, annotation=annotation).chunks
    assert chunks > 2
    scan = scan.rename(tmp_path / "published")
    scanned = {path: path.read_bytes() for path in scan.iterdir()}
    anchored = [tmp_path / f"anchors-{chunk}" for chunk in range(chunks)]
    for chunk in reversed(range(chunks)):
        pipeline.anchor_chunk(scan, chunk, index, anchored[chunk], threads=1 + chunk % 2)
    pipeline.bin_reads(scan, anchored, index, apart)

    assert contents(apart) == contents(whole)
    assert {path: path.read_bytes() for path in scan.iterdir()} == scanned


def test_without_a_genome_there_is_nothing_to_align(libraries, tmp_path):
    assert pipeline.scan_reads(libraries, None, Options(), tmp_path).chunks == 0


def test_the_scanner_is_gone_before_bowtie2_runs_and_the_spill_after(libraries, index, tmp_path, monkeypatch):
    scanners, alive, run = [], [], bowtie2.run

    class Watched(rounds.Scanner):
        def __init__(self, every_read):
            super().__init__(every_read)
            scanners.append(weakref.ref(self))

    def watching(*arguments, **named):
        alive.extend(scanner() is not None for scanner in scanners)
        run(*arguments, **named)

    monkeypatch.setattr(rounds, "Scanner", Watched)
    monkeypatch.setattr(bowtie2, "run", watching)
    pipeline.localize(libraries, index, Options(), tmp_path)
    assert alive and not any(alive)
    assert not list(tmp_path.rglob(spill.SPILL_FILE))
