import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata import pipeline
from spata.inputs import Options
from spata.localize import rounds
from spata.localize._matches import Matcher
from spata.localize._stretches import Scanner
from spata.localize.stretches import Stretches
from spata.monitor import Monitor
from spata.pipeline.plan import BinStore
from spata.reads import reader
from tests.assemble.made import mutated, tiled, write_library
from tests.drawn import coded_reads, random_bases, reverse_complement

MATCH = np.dtype([("stretch", "i4"), ("diagonal", "i4"), ("start", "u2"), ("end", "u2"), ("opposite", "?")])
SEQUENCE = random_bases(1000, "matched")
PIECES = [(0, 100), (100, 177), (190, 290), (330, 430), (430, 700), (705, 800)]


def plain_matches(start, end, opposite):
    """Of the read that is that part of the sequence. None if it brings 24 new bases."""
    found = []
    for number, (low, high) in enumerate(PIECES):
        first, last = max(start, low), min(end, high)
        if last - first >= 20 and opposite:
            found.insert(0, (number, end - high, end - last, end - first, True))
        elif last - first >= 20:
            found.append((number, low - start, first - start, last - start, False))
    return found if end - start - sum(match[3] - match[2] for match in found) < 24 else None


@pytest.fixture(scope="module")
def matcher():
    scanner = Scanner(False)
    scanner.scan(*coded_reads([SEQUENCE[low:high] for low, high in PIECES]))
    return Matcher(scanner.state())


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 700), st.integers(76, 300), st.booleans())
def test_a_reads_matches_are_those_that_plain_python_finds(matcher, start, length, opposite):
    read = SEQUENCE[start : start + length]
    (count,), matches = matcher.match(*coded_reads([reverse_complement(read) if opposite else read]))
    found = None if count == 255 else matches.view(MATCH).tolist()
    assert found == plain_matches(start, start + length, opposite)


def test_a_scanner_forgets_nothing_as_it_grows_or_is_saved(tmp_path):
    rng = np.random.default_rng(1)
    reads = rng.integers(0, 4, 100 * 20_000, np.uint8), np.arange(20_001) * 100
    scanner = Scanner(False)
    assert (scanner.scan(*reads) >> 1).tolist() == list(range(20_000))
    rounds.save_state(scanner, tmp_path / "state")
    scanner = rounds.load_state(tmp_path / "state", every_read=False)
    assert (scanner.scan(*reads) >> 1).tolist() == list(range(20_000))
    _, depths, links = scanner.finish()
    assert set(depths.tolist()) == {2}
    assert sorted(links.T.tolist()) == [[n, n + 1, 2] for n in range(0, 20_000, 2)]


@pytest.fixture
def libraries(tmp_path):
    """Three genes, of which the last is only in the second."""
    genes = [tiled(random_bases(800, name), depth) for name, depth in (("A", 200), ("B", 15), ("C", 30))]
    early = [(mutated(a, 0.005, n), b) for n, (a, b) in enumerate(genes[0] + genes[1])]
    random.Random(0).shuffle(early)
    libraries = [write_library(tmp_path, pairs, name=name) for name, pairs in (("a", early), ("b", genes[2]))]
    return libraries, sorted(map(len, genes))


@pytest.fixture
def small_rounds(monkeypatch):
    for module, name in (reader, "CHUNK_FRAGMENTS"), (rounds, "FIRST_ROUND"), (rounds, "SLICE_FRAGMENTS"):
        monkeypatch.setattr(module, name, 40)


def said(scan):
    stretches = Stretches.load(scan)
    parts = [array.tobytes() for part in stretches.fragments() for array in part]
    return [*parts, stretches.novelty.tolist(), np.array(stretches.links).tolist()]


def test_rounds_give_each_gene_its_bin(libraries, small_rounds, tmp_path):
    pipeline.localize(libraries[0], None, Options(), tmp_path)
    assert sorted(BinStore(tmp_path, None).fragments.tolist()) == libraries[1]


def test_the_steps_apart_give_what_threads_do_with_other_slices(
    libraries, small_rounds, tmp_path, monkeypatch
):
    (together := tmp_path / "together").mkdir()
    assert pipeline.scan_reads(libraries[0], None, Options(), together, threads=3).round == 3
    assert not [*together.rglob("state"), *together.rglob("matches-*")]

    monkeypatch.setattr(rounds, "SLICE_FRAGMENTS", 200)
    (apart := tmp_path / "apart").mkdir()
    scanned = pipeline.scan_reads(libraries[0], None, Options(), apart, first_round_only=True)
    while scanned.slices:
        files = {number: tmp_path / f"matches-{number}" for number in scanned.slices}
        for number in reversed(files):
            pipeline.match_slice(apart, number, files[number])
        (made := tmp_path / "made").mkdir()
        scanned = pipeline.settle_round(apart, scanned.round + 1, list(files.values()), None, made)
        made.rename(pipeline.round_folder(apart, scanned.round))
        assert pipeline.Scan.load(apart).slices == scanned.slices
    assert said(apart) == said(together)


def test_a_cancel_stops_the_slices(libraries, small_rounds, tmp_path):
    class Canceling(Monitor):
        def progress(self, stage, fraction):
            if stage == "localize" and fraction:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pipeline.scan_reads(libraries[0], None, Options(), tmp_path, threads=2, monitor=Canceling())
    assert not pipeline.round_folder(tmp_path, 1).exists()


def test_a_first_round_that_leaves_no_stretch(small_rounds, tmp_path):
    pairs = tiled(random_bases(800, "late"), 20)
    library = write_library(tmp_path, [("CA" * 50, "TG" * 50)] * 50 + pairs)
    pipeline.localize([library], None, Options(), tmp_path)
    assert BinStore(tmp_path, None).fragments.tolist() == [len(pairs)]
