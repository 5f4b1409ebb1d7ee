import pytest

pytest_plugins = ["tests.harness.fixtures", "tests.release.fixtures"]


@pytest.fixture(scope="session", autouse=True)
def own_index_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPATA_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
