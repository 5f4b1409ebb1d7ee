import pytest

from spata.reads import reader, records, stream


@pytest.fixture
def small_batches(monkeypatch):
    """Makes a few dozen reads span several blocks, batches and chunks."""
    monkeypatch.setattr(stream, "BLOCK_BYTES", 500)
    monkeypatch.setattr(records, "BATCH_RECORDS", 24)
    monkeypatch.setattr(reader, "CHUNK_FRAGMENTS", 16)
