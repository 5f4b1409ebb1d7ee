import json

import pytest
from typer.testing import CliRunner

from spata.cli import app
from tests.drawn import random_bases, write_fasta


@pytest.fixture
def run(tmp_path):
    true = {"a": random_bases(900, seed=1), "b": random_bases(900, seed=2)}
    files = write_fasta(tmp_path / "contigs.fa", {"a": true["a"]}), write_fasta(tmp_path / "true.fa", true)
    return lambda *options: CliRunner().invoke(app, ["evaluate", *map(str, files), *options]).stdout


def test_the_table_gives_precision_beside_recall(run):
    assert "95% of length 100.0% (1 of 1) 50.0% (1 of 2)" in " ".join(run().split())


def test_json_has_the_same_figures(run):
    assert json.loads(run("--json"))["hybrid"]["accuracy"] == {"count": 1, "total": 2, "share": 0.5}
