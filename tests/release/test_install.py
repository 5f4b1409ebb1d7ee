"""The install that users get, run outside the checkout and with only the dependencies that it declares.

Nothing is downloaded: packages are linked from the environment of the tests. The kernels are compiled once,
without optimization: pip keeps the wheel that it builds from a commit, and the second install takes that.
"""

import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from spata.version import VERSION
from tests.harness.processes import clean_environment

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = "spata", "api", "worker"
BUILD_FILES = "LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.py"
OFFLINE = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"


def run(*command, cwd, **variables):
    environment = {name: value for name, value in clean_environment().items() if name != "PYTHONPATH"}
    environment |= {name: str(value) for name, value in variables.items()}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def link(requirements, folder, extras=()):
    """Puts those packages in `folder`, with all that they require."""
    for wanted in map(Requirement, requirements):
        if not wanted.marker or any(wanted.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            found = distribution(wanted.name)
            assert wanted.specifier.contains(found.version, prereleases=True), wanted
            for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (folder / name).is_symlink():
                    (folder / name).symlink_to(found.locate_file(name))
            link(found.requires or (), folder, wanted.extras)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """An install from a repository of the working tree as it is, and the wheel that pip built for it."""
    folder = tmp_path_factory.mktemp("build")
    git = "git", "-c", "user.name=SPATA", "-c", "user.email=spata@example.org", "-c", "commit.gpgsign=false"
    run(*git, "init", "--quiet", "repository", cwd=folder)
    git += "--git-dir", folder / "repository/.git", "--work-tree", ROOT
    run(*git, "add", "--", *PACKAGES, *BUILD_FILES, cwd=ROOT)
    run(*git, "commit", "--quiet", "--message", "The working tree", cwd=ROOT)
    url = f"git+{(folder / 'repository').as_uri()}@{run(*git, 'rev-parse', 'HEAD', cwd=ROOT).strip()}"

    (tools := folder / "tools").mkdir()
    link(["pip", *PROJECT["build-system"]["requires"]], tools)

    def install(programs, source):
        pip = programs / "python", "-m", "pip", "--cache-dir", folder / "cache"
        run(*pip, "install", *OFFLINE, source, cwd=folder, PYTHONPATH=tools, CFLAGS="-O0")

    from_git = new_environment(folder / "environment")
    install(from_git, url)
    (wheel,) = (folder / "cache").rglob("*.whl")
    files = run(*git, "ls-files", *PACKAGES, cwd=ROOT).splitlines()
    return SimpleNamespace(from_git=from_git, wheel=wheel, files=files, install=install)


def new_environment(folder):
    """With SPATA's dependencies. Returns its folder of programs."""
    venv.create(folder, symlinks=True)
    link(PROJECT["project"]["dependencies"], Path(sysconfig.get_path("purelib", "venv", {"base": folder})))
    return folder / "bin"


def test_the_wheel_has_every_file_and_kernel(build):
    with zipfile.ZipFile(build.wheel) as wheel:
        names = {re.sub(r"\.[^./]+\.so$", ".so", name) for name in wheel.namelist()}
    needed = {re.sub(r"\.pyx$", ".so", name) for name in build.files if not name.endswith((".pxd", ".hpp"))}
    assert needed - names == set()


def test_the_wheel_assembles_the_sample(build, sample, tmp_path):
    programs = new_environment(tmp_path / "environment")
    build.install(programs, build.wheel)
    assert run(programs / "spata", "--version", cwd=tmp_path) == f"spata {VERSION}\n"
    every_module = (
        "import importlib, pkgutil, spata; print(spata.__file__)\n"
        "for _, name, _ in pkgutil.walk_packages(spata.__path__, 'spata.'):\n"
        "    name.endswith('migrations.env') or importlib.import_module(name)"
    )
    assert run(programs / "python", "-c", every_module, cwd=tmp_path).startswith(str(tmp_path))

    files = "-1", sample.reads_1, "-2", sample.reads_2, "--genome", sample.genome, "-o"
    run(programs / "spata", "assemble", *files, "installed", cwd=tmp_path, SPATA_CACHE_DIR=tmp_path)
    ours = Path(sys.executable).with_name("spata")
    run(ours, "assemble", *files, "ours", cwd=tmp_path, SPATA_CACHE_DIR=tmp_path, PYTHONPATH=ROOT)
    transcripts = (tmp_path / "installed/transcripts.fa").read_text()
    assert transcripts == (tmp_path / "ours/transcripts.fa").read_text()
    assert transcripts.count(">") == sample.transcripts.read_text().count(">")


def test_an_install_from_git_runs_the_demo(build, sample, tmp_path):
    run(build.from_git / "spata", "demo", cwd=tmp_path)
    transcripts = (tmp_path / "spata-demo/results/transcripts.fa").read_text()
    assert transcripts.count(">") == sample.transcripts.read_text().count(">")


def test_every_build_takes_the_locked_cython():
    locked = re.search(r"^cython==\S+", (ROOT / "requirements.lock").read_text(), re.MULTILINE)[0]
    assert locked in map(str.lower, PROJECT["build-system"]["requires"])
