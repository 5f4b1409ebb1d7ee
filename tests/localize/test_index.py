import gzip
import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from spata import bowtie2
from spata.errors import InputError
from spata.genome import GenomeIndex
from spata.localize.index import build_index, default_cache, index_genome
from spata.monitor import Monitor
from spata.reads import stream
from tests.reads.made import LETTERS, dna, write

GENOME = f">chr1\n{dna(300)}\n"


class Builds(Monitor):
    count = 0

    def progress(self, stage, fraction):
        self.count += fraction == 1


def test_bowtie2_and_the_index_agree_on_positions_in_an_odd_genome(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "BLOCK_BYTES", 1000)
    odd = "N" * 9000 + "uu*.-RY" + dna(200, 1).lower()
    text = f">empty\n>gaps only\nNNNN\n>a|é b\n{odd}\n>last\n{dna(200, 2)}"
    genome = write(tmp_path / "my genome, 'v2' $x.fa", gzip.compress(text.encode()))
    build_index(genome, tmp_path / "a, b's $x")
    index = GenomeIndex.open((tmp_path / "a, b's $x").rename(tmp_path / "moved"))

    assert (index.name, index.checksum) == (genome.name, hashlib.sha256(genome.path.read_bytes()).hexdigest())
    assert index.names == ["empty", "gaps", "a|é", "last"]
    assert index.starts.tolist() == [0, 0, 4, 9211, 9411]
    assert index.bases.tobytes().translate(LETTERS).decode() == "N" * 9004 + "TTNNNNN" + dna(200, 1) + dna(
        200, 2
    )
    assert not index.bases.flags.writeable

    write(tmp_path / "reads.fa", f">x\n{dna(200, 1)[50:100]}\n>y\n{dna(200, 2)[:50]}\n")
    bowtie2.run(
        ["-x", "moved/index", "-fU", "reads.fa", "--no-hd", "-S", "out.sam"], tmp_path, tmp_path / "log"
    )
    places = [line.split("\t")[2:4] for line in (tmp_path / "out.sam").read_text().splitlines()]
    assert places == [["2", "9058"], ["3", "1"]]


def test_racing_callers_build_once_and_each_keeps_its_own_name(tmp_path):
    genomes, builds = [write(tmp_path / name, GENOME) for name in "abc"], Builds()
    with ThreadPoolExecutor(3) as pool:
        indexes = list(
            pool.map(lambda genome: index_genome(genome, tmp_path / "cache", monitor=builds), genomes)
        )
    assert builds.count == 1
    assert [index.name for index in indexes] == ["a", "b", "c"]
    assert {index.folder for index in indexes} == {tmp_path / "cache" / indexes[0].checksum}


def test_what_a_killed_build_left_is_replaced(tmp_path):
    partial = tmp_path / f"{hashlib.sha256(GENOME.encode()).hexdigest()}.partial"
    partial.mkdir()
    (partial / "index.1.bt2l").write_text("half")
    index = index_genome(write(tmp_path / "g.fa", GENOME), tmp_path)
    assert len(list(index.folder.glob("index.*"))) == 6
    assert not partial.exists()


@pytest.mark.parametrize("text", ["", ">a\n", ">a\n" + "N" * 500 + "\n>b\nACGT\n"], ids=len)
def test_a_genome_without_usable_sequence_is_refused_and_leaves_no_index(tmp_path, text):
    with pytest.raises(InputError, match=r"g.fa has no usable sequence"):
        index_genome(write(tmp_path / "g.fa", text), tmp_path / "cache")
    assert not [path for path in (tmp_path / "cache").iterdir() if path.is_dir()]


def test_the_cache_follows_the_environment(tmp_path, monkeypatch):
    monkeypatch.delenv("SPATA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert default_cache() == tmp_path / "spata" / "genomes"
    monkeypatch.setenv("SPATA_CACHE_DIR", str(tmp_path / "other"))
    assert default_cache() == tmp_path / "other" / "genomes"
