import numpy as np
import pytest

from spata.reads import packed
from spata.reads.chunk import Chunk


def listed(chunk, marks):
    reads = np.split(chunk.bases, chunk.offsets[1:-1])
    return [
        (reads[2 * n].tolist(), reads[2 * n + 1].tolist(), library, marks[2 * n : 2 * n + 2].tolist())
        for n, library in enumerate(chunk.libraries.tolist())
    ]


@pytest.mark.parametrize(("run_bytes", "bins"), [(2000, 4), (2000, 300), (10**6, 30)])
def test_each_bin_gives_back_its_fragments_in_order_across_runs(tmp_path, monkeypatch, run_bytes, bins):
    monkeypatch.setattr(packed, "RUN_BYTES", run_bytes)
    monkeypatch.setattr(packed, "PIECE_BYTES", 700)
    rng, parts, expected = np.random.default_rng(0), [], {number: [] for number in range(-1, bins)}
    for library in range(8):
        offsets = np.cumsum([0, *rng.integers(0, 40, 100)])
        chunk = Chunk(rng.integers(0, 16, offsets[-1], np.uint8), offsets, np.full(50, library, np.uint16))
        marks, numbers = rng.integers(0, 2, 100, np.uint8), rng.integers(-1, bins - 1, 50, np.int32)
        parts.append((packed.pack(chunk, marks), numbers))
        for number, fragment in zip(numbers.tolist(), listed(chunk, marks), strict=True):
            expected[number].append(fragment)
    packed.write_bins(tmp_path, parts, bins)
    assert sorted(path.name for path in tmp_path.iterdir()) == [packed.BOUNDS_FILE, packed.RECORDS_FILE]
    assert (tmp_path / packed.BOUNDS_FILE).stat().st_size == 8 * (bins + 1)

    file = packed.BinFile(tmp_path, bins)
    for number in range(bins):
        assert [own for chunk in file.chunks(number) for own in listed(chunk, chunk.builds)] == expected[
            number
        ]


def test_a_cut_off_record_is_refused():
    chunk = Chunk(np.zeros(40, np.uint8), np.array([0, 20, 40]), np.zeros(1, np.uint16))
    with pytest.raises(ValueError, match="middle of a record"):
        packed.unpack(packed.pack(chunk, np.ones(2, np.uint8))[:-1])
