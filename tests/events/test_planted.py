from benchmarks.events import run
from benchmarks.planted import KINDS


def test_planted_events_of_every_kind_are_found_from_reads(tmp_path, monkeypatch):
    monkeypatch.setenv("SPATA_CACHE_DIR", str(tmp_path / "cache"))
    score = run(tmp_path, seed=2, each=6)
    found = len(score.found)
    assert {planted.kind for planted, _ in score.found} == set(KINDS)
    assert found / (found + len(score.missed)) >= 0.9
    assert found / (found + len(score.false)) >= 0.9
    for planted, row in score.found:
        assert abs(float(row["inclusion"]) - planted.inclusion) < 0.2
        assert int(row["inclusion_reads"]) >= 5
