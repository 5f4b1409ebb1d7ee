import pytest

from spata.store.accounts.tokens import find_token
from spata.store.accounts.users import Rights, change_user, ensure_administrator
from spata.store.refusals import Conflict


def test_the_first_start_writes_a_private_token_and_later_ones_leave_it(store):
    administrator = ensure_administrator(store)
    assert ensure_administrator(store) is None
    assert store.folder.admin_token.stat().st_mode & 0o777 == 0o600
    assert find_token(store, store.folder.admin_token.read_text().strip()).owner_id == administrator.id


@pytest.mark.parametrize("rights", [Rights(admin=False), Rights(disabled=True)])
def test_the_last_administrator_stays(bench, rights):
    bench.user("ann", admin=True)
    with pytest.raises(Conflict, match="only administrator"):
        change_user(bench.store, "ann", rights)
    bench.user("bob", admin=True)
    assert change_user(bench.store, "ann", rights).name == "ann"
