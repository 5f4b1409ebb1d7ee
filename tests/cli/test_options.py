import json
import re

import pytest
import typer
from typer.testing import CliRunner

from spata.cli import app
from spata.cli.options import libraries_of
from spata.errors import InputError
from spata.version import VERSION
from tests.release import surface


def names(sources):
    return [source.name for source in sources]


def test_commas_part_lanes(tmp_path):
    long = [f"{'lane' * 20}{number}.fq" for number in range(9)]
    paired, single = libraries_of(
        [tmp_path / "a_1.fq,b_1.fq,"],
        [tmp_path / "a_2.fq", tmp_path / "b_2.fq"],
        [tmp_path / ",".join(long)],
        None,
    )
    assert (names(paired.reads_1), names(paired.reads_2)) == (["a_1.fq", "b_1.fq"], ["a_2.fq", "b_2.fq"])
    assert names(single.reads_1) == long


def test_a_comma_in_the_name_of_a_file_parts_nothing(tmp_path):
    (tmp_path / "leaf,young.fq").touch()
    (library,) = libraries_of([tmp_path / "leaf,young.fq"], None, None, None)
    assert names(library.reads_1) == ["leaf,young.fq"]


def test_lists_of_mates_must_be_equally_long(tmp_path):
    with pytest.raises(typer.BadParameter, match="-1 names 2 files and -2 names 1"):
        libraries_of([tmp_path / "a_1.fq,b_1.fq"], [tmp_path / "a_2.fq"], None, None)


def assemble(sample, out, *more):
    return CliRunner().invoke(
        app, ["assemble", "-1", str(sample.reads_1), "-o", str(out), "--threads=1", *more]
    )


def test_the_options_reach_the_job(sample, tmp_path):
    assemble(sample, tmp_path, "--min-confidence=0.6", "--genetic-code=6", "--genome-index=partial")
    options = json.loads((tmp_path / "summary.json").read_bytes())["parameters"]
    assert (options["min_confidence"], options["genetic_code"], options["genome_index"]) == (
        0.6,
        6,
        "partial",
    )


def test_the_proteins_reach_the_job(sample, tmp_path):
    assert "absent.faa does not exist" in str(assemble(sample, tmp_path, "--proteins=absent.faa").exception)


def test_an_unknown_genetic_code_is_refused(sample, tmp_path):
    assert "'ciliate'" in assemble(sample, tmp_path, "--genetic-code=ciliate").output
    assert isinstance(assemble(sample, tmp_path, "--genetic-code=7").exception, InputError)


def test_the_version_is_shown():
    shown = CliRunner().invoke(app, ["--version"])
    assert (shown.exit_code, shown.output) == (0, f"spata {VERSION}\n")


def test_every_command_has_help_under_h_without_the_names_of_types():
    for command in surface.commands():
        shown = CliRunner().invoke(app, [*command.split()[1:], "-h"])
        assert shown.exit_code == 0
        assert "Usage" in shown.output
        assert not re.search(r"<(bool|str|int|float|path|list)", shown.output), shown.output
