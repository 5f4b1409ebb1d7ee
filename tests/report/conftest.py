import pytest

from spata.inputs import Options
from spata.report.record import RunRecord
from spata.report.results import write_results
from tests.drawn import index  # noqa: F401
from tests.report.examples import example_loci


@pytest.fixture(scope="session")
def results(tmp_path_factory, index):  # noqa: F811
    out = tmp_path_factory.mktemp("results")
    write_results(example_loci(), RunRecord(Options(), ["sample"]), index, out)
    return out
