"""Whole assemblies of one sample in odd forms. That each form gives the same reads is tested beside it."""

import bz2
import gzip
import lzma
import random
import textwrap

import pysam
import pytest

from spata import bowtie2, pipeline
from spata.errors import InputError
from spata.inputs import Library, Source
from spata.localize.index import default_cache, index_genome
from spata.reads.adapters import ADAPTERS
from spata.reads.sheet import read_sheet
from spata.sample import write_sample
from tests.reads.made import fastq, library, reverse_complement, write


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPATA_CACHE_DIR", str(folder))
        yield write_sample(folder, genes=4)


@pytest.fixture(scope="module")
def mates(sample):
    texts = (gzip.decompress(path.read_bytes()).decode().split() for path in (sample.reads_1, sample.reads_2))
    return [list(zip(lines[1::4], lines[3::4], strict=True)) for lines in texts]


@pytest.fixture(scope="module")
def clean(sample):
    reads = Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))
    found = transcripts([reads], sample.genome, sample.genome.parent)
    assert len(found) >= 4
    return found


def sequences(path):
    return ["".join(record.split("\n")[1:]) for record in path.read_text().split(">")[1:]]


def transcripts(libraries, genome, folder):
    pipeline.assemble(libraries, folder / "out", genome=Source.at(genome))
    return sequences(folder / "out" / "transcripts.fa")


def test_lanes_in_every_odd_form_at_once(sample, mates, clean, tmp_path):
    def lanes(reads, side):
        as_rna = fastq(
            [(bases.lower().replace("t", "u"), scores) for bases, scores in reads[:300]], "".format
        )
        phred_64 = [(bases, "".join(chr(ord(q) + 31) for q in scores)) for bases, scores in reads[300:]]
        return (
            write(
                tmp_path / f"a, 'b' $c é {side}.gz",
                bz2.compress(as_rna.replace("\n", "\r\n").encode("utf-16")),
            ),
            write(
                tmp_path / f"{side}.txt",
                lzma.compress(fastq(["", ("ACGT", "hhhh"), *phred_64]).encode()[:-1], preset=0),
            ),
        )

    assert transcripts([Library(lanes(mates[0], 1), lanes(mates[1], 2))], sample.genome, tmp_path) == clean


def test_interleaved_pairs(sample, mates, clean, tmp_path):
    reads = [read for pair in zip(*mates, strict=True) for read in pair]
    text = fastq(reads, lambda number: f"SRR1.{number // 2}.{number % 2 + 1}")
    assert transcripts([library(tmp_path, text)], sample.genome, tmp_path) == clean


def test_an_aligned_and_sorted_bam(sample, clean, tmp_path):
    index = index_genome(Source.at(sample.genome), default_cache())
    for name, path in {"genome": index.folder, "1.gz": sample.reads_1, "2.gz": sample.reads_2}.items():
        (tmp_path / name).symlink_to(path)
    arguments = ["--very-fast-local", "-x", "genome/index", "-1", "1.gz", "-2", "2.gz", "-S", "a.sam"]
    bowtie2.run(arguments, tmp_path, tmp_path / "log")
    pysam.sort("-o", str(tmp_path / "a.bam"), str(tmp_path / "a.sam"))
    assert transcripts([Library((Source.at(tmp_path / "a.bam"),))], sample.genome, tmp_path) == clean


def test_an_odd_genome(sample, mates, clean, tmp_path):
    one, two = sequences(sample.genome)
    masked = "\n".join(textwrap.wrap("RYKM" + one[4:].lower(), 61))
    text = f">empty\n>gi|1|é first\n{masked}\n\n>gaps\n{'N' * 500}\n>chr 2\n{two.replace('T', 'U')}"
    genome = write(
        tmp_path / "my genome, 'v2' $x", gzip.compress(text.replace("\n", "\r\n").encode("utf-8-sig"))
    )
    assert transcripts([library(tmp_path, *map(fastq, mates))], genome.path, tmp_path) == clean
    references = {
        line.split("\t")[0] for line in (tmp_path / "out" / "transcripts.gtf").read_text().splitlines()
    }
    assert {name for name in references if not name.startswith("#")} == {"gi|1|é", "chr"}


def test_a_sheet_from_excel_gives_one_assembly_and_a_column_for_each_sample(sample, mates, tmp_path):
    for name, reads in {"a1": mates[0][:900], "a2": mates[1][:900], "b": mates[0][900:]}.items():
        write(tmp_path / name, fastq(reads))
    text = "sample;fastq_1;fastq_2;strandedness\r\nliver;a1;a2;auto\r\nbrain;b;;unstranded\r\n"
    sheet = write(tmp_path / "sheet.csv", text.encode("utf-8-sig"))
    libraries = read_sheet(sheet, lambda name: Source.at(tmp_path / name))
    assert len(transcripts(libraries, sample.genome, tmp_path)) >= 4
    header = (tmp_path / "out" / "abundance.tsv").read_text().partition("\n")[0]
    assert "liver" in header
    assert "brain" in header


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("kit", ["TruSeq", "Nextera"])
def test_no_adapter_or_tail_is_left_in_the_transcripts(sample, tmp_path, paired, kit):
    rng, truth = random.Random(1), sequences(sample.transcripts)
    adapter = next(bases for name, bases in ADAPTERS.items() if name.startswith(kit))
    inserts = []
    for transcript in truth:
        for _ in range(len(transcript) // 4):
            length = rng.randint(40, 200)
            start = rng.randint(30 - length, len(transcript) - 10)
            insert = (transcript + "A" * 40)[max(0, start) : start + length]
            inserts.append(rng.choice([insert, reverse_complement(insert)]))
    sides = [inserts, list(map(reverse_complement, inserts))][: 1 + paired]
    texts = [fastq([(insert + adapter + "G" * 100)[:100] for insert in side]) for side in sides]
    found = transcripts([library(tmp_path, *texts)], sample.genome, tmp_path)
    assert len(found) >= 4
    true_text = " ".join(f"{each} {reverse_complement(each)}" for each in truth)
    for contig in found + sequences(tmp_path / "out" / "fragments.fa"):
        assert contig[:40].lstrip("T") in true_text
        assert contig[-40:].rstrip("A") in true_text
        assert "A" * 12 not in contig + reverse_complement(contig)


def test_a_refused_file_leaves_no_results(sample, tmp_path):
    cut = library(tmp_path, sample.reads_1.read_bytes(), sample.reads_2.read_bytes()[:-1000])
    with pytest.raises(InputError, match=r"two\.fq is cut off"):
        transcripts([cut], sample.genome, tmp_path)
    assert not list(tmp_path.glob("out/*"))
