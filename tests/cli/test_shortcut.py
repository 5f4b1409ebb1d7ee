import inspect
import subprocess
import sys
from functools import wraps

import pytest
import typer

from spata.cli.assemble import assemble
from spata.cli.shortcut import plain_arguments

DEFAULTS = {name: own.default for name, own in inspect.signature(assemble).parameters.items()}


def by_typer(words):
    app, passed = typer.Typer(), {}
    app.command()(wraps(assemble)(lambda **arguments: passed.update(arguments)))
    app(words, standalone_mode=False)
    return passed


@pytest.mark.parametrize(
    "line",
    [
        "-o out -1 a.fq -2 b.fq -1 c,d -2 e,f --genome g.fa --threads 2",
        "--out a -o b --single x -U y --long z --sample-sheet s --annotation a --proteins p --tmp-dir t",
        "-o out --strandedness reverse --method isotree -k 21 --e1 0.05 --e2 3 -d 100 --min-confidence 1",
        "-o -1 --genetic-code 6 --genome-index partial",
    ],
)
def test_plain_words_mean_what_they_mean_to_typer(line):
    assert DEFAULTS | plain_arguments(assemble, line.split()) == by_typer(line.split())


@pytest.mark.parametrize(
    "line",
    [
        *("--help", "-o", "-o a -h x", "--out=a", "--k 21", "-k 2.5", "-k -1", "--e1 1.2.3", "--threads 0"),
        *("--method best", "--align-every-read -o", "reads.fq more.fq"),
    ],
)
def test_other_words_are_left_to_typer(line):
    assert plain_arguments(assemble, line.split()) is None


def run(*words):
    code = "import sys; from spata.cli import main\ntry: main()\nfinally: print('pydantic' in sys.modules)"
    return subprocess.run([sys.executable, "-c", code, "assemble", *words], capture_output=True, text=True)


def test_a_plain_command_builds_no_validators(tmp_path):
    done = run("-1", tmp_path / "missing.fq", "-o", tmp_path / "out")
    assert (done.returncode, done.stdout) == (1, "False\n")
    assert "missing.fq" in done.stderr


def test_plain_words_that_do_not_go_together_are_a_mistake_of_usage(tmp_path):
    done = run("-o", tmp_path)
    assert done.returncode == 2
    assert "assemble [OPTIONS]" in done.stderr
    assert done.stderr.count("Give the reads") == 1
