"""Accounts of those whom the institution's OpenID Connect provider vouches for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Self

from sqlalchemy import select

from spata.store import audit
from spata.store.accounts import groups
from spata.store.accounts.sign_in import BY_PROVIDER, SESSION_LIFETIME
from spata.store.accounts.tokens import add_token
from spata.store.core import Store, Transaction, find_named
from spata.store.models import Group, Membership, User
from spata.store.refusals import Conflict, Forbidden
from spata.store.settings import Settings
from spata.store.text import EMAIL, LONGEST_NAME, storable

LONGEST_STEM = 58  # of a user's name, which leaves room for a number


@dataclass(frozen=True)
class Person:
    identity: str
    """Issuer and subject. Names and addresses can change hands, so no account is ever found by them."""
    name: str
    email: str | None
    email_verified: bool
    groups: frozenset[str]

    @classmethod
    def of(cls, claims: Mapping[str, object], groups_claim: str) -> Self:
        """From the claims of a verified ID token."""
        given, listed = str(claims.get("email") or ""), claims.get(groups_claim) or []
        email = given if re.fullmatch(EMAIL, given) and len(given) <= LONGEST_NAME else None
        return cls(
            identity=storable(f"{claims['iss']} {claims['sub']}"),
            name=str(claims.get("preferred_username") or given or claims["sub"]),
            email=email,
            email_verified=claims.get("email_verified") in (True, "true"),
            # Keycloak writes a group as its path, /lab7.
            groups=frozenset(_plain(name) for name in (listed if isinstance(listed, list) else [listed])),
        )

    def is_allowed(self, settings: Settings) -> bool:
        domain = self.email.rpartition("@")[2].lower() if self.email and self.email_verified else None
        by_domain = domain in [allowed.lower() for allowed in settings.oidc_domains]
        return by_domain or not self.groups.isdisjoint(map(_plain, settings.oidc_groups))


def with_provider(store: Store, person: Person, connecting: User | None = None) -> str:
    """The secret of a new session. The first sign-in makes an account, unless it is `connecting` to one."""
    if not person.is_allowed(store.settings):
        unverified = ", whose address is not verified," if person.email and not person.email_verified else ""
        raise Forbidden(
            f"{person.email or person.name}{unverified} is not among those who may use this server. "
            "Ask an administrator for access."
        )
    with store.write() as db:
        user = db.scalar(select(User).filter_by(identity=person.identity))
        if connecting and user and user.id != connecting.id:
            raise Conflict(
                f"That sign-in belongs to the account {user.name}. Ask an administrator to delete it."
            )
        user = user or (_connect(db, connecting, person) if connecting else _add(db, person))
        if user.disabled:
            raise Forbidden(f"The account {user.name} is disabled. Ask an administrator.")
        audit.identify(user.name)
        _follow_groups(db, user, person)
        return add_token(db, user, BY_PROVIDER, "session", SESSION_LIFETIME)[1]


def _plain(group: object) -> str:
    return str(group).removeprefix("/").lower()


def _connect(db: Transaction, local: User, person: Person) -> User:
    user = db.get_one(User, local.id)
    user.identity, user.email = person.identity, user.email or person.email
    audit.record(db, "user.connect", user.name, person.identity)
    return user


def _add(db: Transaction, person: Person) -> User:
    stem = re.sub(r"[^A-Za-z0-9._@+-]+", "-", person.name).lstrip("._@+-")[:LONGEST_STEM] or "user"
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    name = next(name for name in names if not find_named(db, User, name))
    user = User(name=name, email=person.email, identity=person.identity, created_at=db.now)
    db.add(user)
    db.flush()
    audit.identify(name)
    audit.record(db, "user.add", name, person.identity)
    return user


def _follow_groups(db: Transaction, user: User, person: Person) -> None:
    """Only groups that an administrator has added count, and members whom one has added stay."""
    held = {one.group_id: one for one in db.scalars(select(Membership).filter_by(user_id=user.id))}
    for group in db.scalars(select(Group)).all():
        membership, is_named = held.get(group.id), group.name.lower() in person.groups
        if is_named and not membership:
            groups.join(db, user.id, group.id, from_provider=True)
            audit.record(db, "group.join", group.name, user.name)
        elif membership and membership.from_provider and not is_named:
            groups.leave(db, user.id, group.id)
            audit.record(db, "group.leave", group.name, user.name)
