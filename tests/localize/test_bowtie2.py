import re

import pytest

from spata import bowtie2
from spata.errors import ToolError


def test_the_version_is_read():
    assert re.match(r"2\.\d+\.\d+", bowtie2.version())


def test_a_missing_bowtie2_is_reported_with_the_line_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=r"not on the PATH.*apt-get install bowtie2"):
        bowtie2.version()


def test_a_failure_quotes_the_reason(tmp_path):
    with pytest.raises(ToolError, match=r'bowtie2 failed with status .*"absent" does not exist'):
        bowtie2.run(["-x", "absent", "-U", "reads"], tmp_path, tmp_path / "log")
