import pytest

from spata.errors import SpataError
from spata.store import health
from spata.store.settings import load_settings, warn_of_unknown_settings


def test_a_misspelt_setting_is_named_with_the_one_meant(monkeypatch, caplog):
    monkeypatch.setenv("SPATA_SERVICE_PORT_HTTP", "80")  # as Kubernetes makes up
    assert health.examine(None, [health.settings])[0].ok
    monkeypatch.setenv("SPATA_KEEP_RESULT_DAYS", "30")
    assert not health.examine(None, [health.settings])[0].ok
    warn_of_unknown_settings()
    assert "SPATA_KEEP_RESULT_DAYS is no setting" in caplog.text
    assert "Did you mean SPATA_KEEP_RESULTS_DAYS?" in caplog.text


@pytest.mark.parametrize("url", ["core.example.org/spata", "https://core.example.org/a/../b", "http://a/b?c"])
def test_a_bad_public_address_is_refused(monkeypatch, url):
    monkeypatch.setenv("SPATA_PUBLIC_URL", url)
    with pytest.raises(SpataError, match=r"SPATA_PUBLIC_URL.*must look like"):
        load_settings()
