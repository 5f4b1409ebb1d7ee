import gzip
import os
import random

import pytest

from benchmarks.proteins import changed
from spata.errors import InputError
from spata.inputs import Source
from spata.pipeline.merging import check_proteins
from spata.proteins.known import KnownProtein, read_proteins
from spata.proteins.search import ProteinSearch
from tests.proteins.made import protein

KNOWN = [KnownProtein(f"p{seed}", "", protein(300, seed)) for seed in range(50)]


def source(tmp_path, content):
    (tmp_path / "known.faa").write_bytes(content)
    return Source.at(tmp_path / "known.faa")


def test_headers_of_the_usual_databases_give_names(tmp_path):
    text = (
        ">sp|P1|A_HUMAN Kinase OS=Homo sapiens GN=ABL1 PE=1\r\nmkl-v\r\nEF*\r\n\r\n"
        ">ENSP1 gene_symbol:TP53\nMK*LE\n>lcl|1 [gene=adh] [protein=x]\nMEEP.\n>empty\n>plain\nMF"
    )
    found = list(read_proteins(source(tmp_path, gzip.compress(text.encode()))))
    assert [(each.name, each.residues) for each in found] == [
        ("ABL1", "MKLVEF"),
        ("TP53", "MKXLE"),
        ("adh", "MEEP"),
        ("plain", "MF"),
    ]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "holds no proteins"),
        (b">a\nACGTTGCAACGT\n", "holds DNA"),
        (b">chr1\n" + b"ACGT" * 30_000, "line 2: a sequence has over"),
        (b"@read\nACGT\n+\nIIII\n", "line 1 is '@read'"),
        (b">a\nMKL\n>b\nMK7L\n", "record 2 .'b'. has '7' at position 3"),
        (b">\nMKL\n", "record 1 has no name"),
    ],
    ids=range(6),
)
def test_a_wrong_file_is_refused_by_name_and_place(tmp_path, content, fault):
    with pytest.raises(InputError, match=f"known.faa.*{fault}"):
        check_proteins(source(tmp_path, content))


def test_a_pipe_is_refused_before_it_is_used_up(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe"):
        check_proteins(Source.at(tmp_path / "pipe"))


def test_a_relative_is_found_before_its_paralog_and_a_stranger_is_not():
    chance = random.Random(1)
    paralog = KnownProtein("paralog", "", changed(KNOWN[7].residues, 0.9, chance))
    proteins = [changed(KNOWN[7].residues, 0.65, chance), KNOWN[8].residues[:150], protein(300, -100), "MKL"]
    relative, half, *strangers = matches = ProteinSearch([paralog, *KNOWN]).best_matches(proteins)
    assert (relative.id, relative.whole, relative.identity) == ("p7", True, pytest.approx(0.65, abs=0.07))
    assert (half.id, half.whole, half.identity, half.coverage) == (
        "p8",
        False,
        1,
        pytest.approx(0.5, abs=0.02),
    )
    assert strangers == [None, None]
    assert ProteinSearch([paralog, *KNOWN], threads=3).best_matches(proteins) == matches


def test_a_long_protein_is_whole_across_its_tiles():
    long = KnownProtein("long", "", protein(2100, -1) + "UOBZJ")
    [match] = ProteinSearch([*KNOWN, long]).best_matches([long.residues[:-5]])
    assert (match.id, match.identity, match.whole) == ("long", 1, True)


def test_one_copy_of_a_repeat_does_not_recover_them_all():
    unit = protein(120, -2)
    [match] = ProteinSearch([KnownProtein("repeats", "", 4 * unit)]).best_matches([unit])
    assert match.coverage == pytest.approx(0.25, abs=0.03)
