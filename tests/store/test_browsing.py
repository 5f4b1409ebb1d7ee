import os

import pytest

from spata.store.files import browsing, imports
from spata.store.files.browsing import list_folder
from spata.store.refusals import Forbidden, Invalid

pytestmark = pytest.mark.parametrize("store", ["sqlite"], indirect=True)


@pytest.fixture
def lab(tmp_path):
    for path in "lab/run/leaf/a.fq", "lab/run/b.fq", "lab/run/.hidden", "other/secret.fq":
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text("@")
    run = tmp_path / "lab" / "run"
    for name, target in {
        "ours.fq": "b.fq",
        "loop": ".",
        "out": "../../other",
        "out.fq": "../../other/secret.fq",
    }.items():
        (run / name).symlink_to(target)
    os.mkfifo(run / "pipe")
    (run / os.fsdecode(b"\xff.fq")).touch()
    return tmp_path / "lab"


def test_a_listing_has_only_what_could_be_imported(bench, lab):
    user = bench.user(import_folders=[str(lab)])
    assert list_folder(bench.store, user, str(lab)).parent is None
    listing = list_folder(bench.store, user, f"{lab}/run")
    assert (listing.parent, [folder.name for folder in listing.folders]) == (str(lab), ["leaf", "loop"])
    assert [(file.name, file.size) for file in listing.files] == [("b.fq", 1), ("ours.fq", 1)]
    everything = list_folder(bench.store, user, f"{lab}/run", recursive=True)
    assert [file.path for file in everything.files] == [
        f"{lab}/run/{name}" for name in ("b.fq", "leaf/a.fq", "ours.fq")
    ]
    for path in f"{lab}/run/out", f"{lab}/../other", f"{lab}/../absent":
        with pytest.raises(Forbidden):
            list_folder(bench.store, user, path)


def test_a_folder_that_becomes_a_link_after_its_check_is_not_listed(bench, lab, monkeypatch):
    resolve = imports.Allowance.resolve

    def swapping(*arguments):
        real = resolve(*arguments)
        real.rename(lab / "moved")
        real.symlink_to(lab.parent / "other")
        return real

    monkeypatch.setattr(imports.Allowance, "resolve", swapping)
    with pytest.raises(Invalid):
        list_folder(bench.store, bench.user(import_folders=[str(lab)]), f"{lab}/run")


def test_a_long_listing_says_that_it_is_cut(bench, lab, monkeypatch):
    monkeypatch.setattr(browsing, "MOST_ENTRIES", 3)
    assert list_folder(bench.store, bench.user(import_folders=[str(lab)]), str(lab), recursive=True).truncated
