"""A path that becomes a link after its check must not be read, whatever kind of input it is."""

import os
import shutil
from dataclasses import replace

import pytest

from spata.annotation import read_annotation
from spata.errors import InputError
from spata.inputs import Library
from spata.localize.index import build_index
from spata.reads.reader import Reader
from spata.reads.sheet import read_sheet
from spata.store.folder import DataFolder
from spata.store.models import Upload


def imported(original, path):
    """A source for a copy of `original`. Another lab holds a file of the same size and time."""
    for folder in path.parent, path.parent.with_name("others"):
        folder.mkdir(exist_ok=True)
        shutil.copy2(original, folder / path.name)
    status = path.stat()
    upload = Upload(name=path.name, size=status.st_size, imported_path=str(path))
    upload.imported_mtime_ns = status.st_mtime_ns
    return DataFolder(path.parent.with_name("data")).source(upload)


def link_the_file(path):
    path.unlink()
    path.symlink_to(path.parent.with_name("others") / path.name)


def link_the_folder(path):
    path.parent.rename(path.parent.with_name("aside"))
    path.parent.symlink_to("others")


def make_a_pipe(path):
    path.unlink()
    os.mkfifo(path)


SWAPS = link_the_file, link_the_folder, make_a_pipe


@pytest.mark.parametrize("swap", SWAPS)
def test_a_lane_swapped_while_an_earlier_one_is_read_is_refused(tmp_path, sample, swap):
    first, second = (imported(sample.reads_1, tmp_path / "run" / name) for name in ("lane1.fq", "lane2.fq"))
    openings = []

    def open_first():
        openings.append(first.opener())
        if len(openings) == 2:  # for its reads, once every lane has been looked at
            swap(second.path)
        return openings[-1]

    with pytest.raises(InputError, match=r"lane2\.fq has changed since it was imported"):
        list(Reader([Library((replace(first, opener=open_first), second))]).chunks())


@pytest.mark.parametrize("swap", SWAPS)
@pytest.mark.parametrize("kind", ["genome", "annotation", "sheet"])
def test_no_other_input_is_opened_by_its_path(tmp_path, sample, kind, swap):
    source = imported(sample.genome, tmp_path / "run" / "input")
    swap(source.path)
    read = {
        "genome": lambda: build_index(source, tmp_path / "index"),
        "annotation": lambda: read_annotation(source, None),
        "sheet": lambda: read_sheet(source, None),
    }
    with pytest.raises(InputError, match="input has changed since it was imported"):
        read[kind]()
