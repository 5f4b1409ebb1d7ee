from pathlib import Path

import pytest

pytest_plugins = ["tests.harness.fixtures", "tests.release.fixtures"]
SLOWEST = "api", "portal", "release", "worker", "store", "server", "assemble", "pipeline"
"""These folders start first, so that no process is left with one of them at the end."""


@pytest.fixture(scope="session", autouse=True)
def own_index_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPATA_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """On several processes, a folder's tests stay together and in order, so that they share its fixtures."""
    if not hasattr(config, "workerinput"):
        return

    def folder(item):
        return item.path.relative_to(Path(__file__).parent).parts[0]

    for item in items:
        item.add_marker(pytest.mark.xdist_group(folder(item)))
    items.sort(key=lambda item: SLOWEST.index(folder(item)) if folder(item) in SLOWEST else len(SLOWEST))
