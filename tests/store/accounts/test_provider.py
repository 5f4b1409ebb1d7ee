import pytest

from spata.store.accounts.groups import NewGroup, add_group, list_groups
from spata.store.accounts.provider import Person, with_provider
from spata.store.accounts.tokens import find_token
from spata.store.accounts.users import Rights, change_user
from spata.store.refusals import Conflict, Forbidden

ANN = {"iss": "https://id.example.org", "sub": "1", "email": "ann@example.org", "email_verified": True}


def sign_in(bench, connecting=None, **claims):
    bench.configure(oidc_domains=("Example.org",), oidc_groups=("guests",))
    secret = with_provider(bench.store, Person.of(ANN | claims, "groups"), connecting)
    return find_token(bench.store, secret, ("session",)).owner


def test_only_allowed_domains_and_groups_get_in_each_time(bench):
    user = sign_in(bench)
    assert (user.name, user.email, user.admin) == ("ann@example.org", "ann@example.org", False)
    assert sign_in(bench, email="ann@elsewhere.example", groups=["/guests"]).id == user.id
    for claims in {"email_verified": False}, {"email": "ann@example.org.example"}, {"email": None}:
        with pytest.raises(Forbidden, match="not among those"):
            sign_in(bench, **claims)
    change_user(bench.store, user.name, Rights(disabled=True))
    with pytest.raises(Forbidden, match="disabled"):
        sign_in(bench)


def test_no_name_or_address_opens_an_account_that_exists(bench):
    local = bench.user("admin", admin=True, email=ANN["email"])
    names = [
        sign_in(bench, sub=str(n), preferred_username=name).name for n, name in enumerate(["Admin", "=é /"])
    ]
    assert names == ["Admin-2", "user"]
    with pytest.raises(Conflict):
        sign_in(bench, local)
    assert sign_in(bench, local, sub="new").id == sign_in(bench, sub="new").id == local.id


def test_groups_follow_the_provider_unless_an_administrator_added_the_member(bench):
    user = sign_in(bench)
    for name, members in ("by-hand", [user.name]), ("Lab7", []):
        add_group(bench.store, NewGroup(name=name, members=members))

    def groups_after(**claims):
        return [group.name for group in list_groups(bench.store, sign_in(bench, **claims))]

    assert groups_after(groups=["lab7", "unknown", "by-hand"]) == ["by-hand", "Lab7"]
    assert groups_after(groups=[]) == ["by-hand"]
