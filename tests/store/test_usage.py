from datetime import UTC, datetime

import pytest

from spata.store import usage
from spata.store.accounts.groups import GroupChange, NewGroup, add_group, change_group
from spata.store.models import User


def test_storage_is_split_at_the_ends_of_months(bench):
    user = bench.user()
    with bench.store.write() as db:
        held = db.get_one(User, user.id)
        held.metered_bytes, held.metered_at = 10**11, datetime(2023, 12, 24, 6, tzinfo=UTC)
        db.now = datetime(2024, 2, 15, 12, tzinfo=UTC)
        usage.meter(db, user.id)
    booked = {row.month: row.storage_gb_months for row in usage.report(bench.store)}
    assert booked == pytest.approx({"2023-12": 25, "2024-01": 100, "2024-02": 50})


def test_use_is_booked_once_to_the_group_of_the_time(bench):
    user = bench.user()
    for name in "lab", "consortium":
        add_group(bench.store, NewGroup(name=name, members=[user.name]))
    job = bench.submit(user)
    usage.charge(bench.store, job, 7200)
    change_group(bench.store, "lab", GroupChange(members=[]))
    usage.charge(bench.store, job, 1800)
    booked = [(row.group, row.jobs, row.cpu_hours) for row in usage.report(bench.store, "group")]
    assert booked == [("consortium", 0, 0.5), ("lab", 1, 2)]
