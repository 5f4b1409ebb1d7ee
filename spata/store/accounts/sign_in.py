"""Passwords, one-time links, and the browser sessions that they or a token open."""

import threading
from contextlib import suppress
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete

from spata.store import audit
from spata.store.accounts.tokens import (
    add_token,
    find_token,
    issue_token,
    record_failure,
    require_few_failures,
    require_lasting,
    require_token,
)
from spata.store.accounts.users import find_user
from spata.store.core import Store
from spata.store.models import Token, User
from spata.store.refusals import Forbidden, Invalid, NotFound, Unauthenticated

SESSION_LIFETIME = timedelta(days=14)  # outlasts the slowest upload and the job after it
LINK_LIFETIME = timedelta(days=3)  # one mailed on a Friday works on Monday
SHORTEST_PASSWORD = 10  # with the limit on failures, beyond guessing

# A session's name says what opened it: one of these, or the id of an API token.
BY_PASSWORD, BY_LINK, BY_PROVIDER = "password", "link", "provider"

_hasher = PasswordHasher()
_hashing = threading.Lock()
"""One at a time: a hash takes 64 MB, and guesses sent together must not slip past the count of failures."""


def with_password(store: Store, name: str, password: str, address: str) -> str:
    """The secret of a new session, as from the next two."""
    user = None
    with suppress(NotFound):
        user = find_user(store, name)
    if not _is_password(store, user, name, password, address) or user is None or user.disabled:
        raise Unauthenticated("The name or the password is wrong.")
    return issue_token(store, user, BY_PASSWORD, "session", SESSION_LIFETIME)[1]


def with_token(store: Store, secret: str, address: str) -> str:
    """The session ends when the token expires or is revoked, if not before."""
    token = require_token(store, secret, address)
    with store.write() as db:
        return add_token(db, token.owner, token.id, "session", SESSION_LIFETIME, token.expires_at)[1]


def with_link(store: Store, secret: str) -> str:
    link = find_link(store, secret)
    with store.write() as db:
        unspent = db.get(Token, link.id)  # of two requests that found the link, only one can delete it
        if unspent is None:
            raise _spent_link()
        db.delete(unspent)
        return add_token(db, link.owner, BY_LINK, "session", SESSION_LIFETIME)[1]


def find_link(store: Store, secret: str) -> Token:
    if link := find_token(store, secret, ("link",)):
        return link
    raise _spent_link()


def issue_link(store: Store, user: User) -> str:
    """The path and query of a link that signs `user` in once. It replaces any earlier one."""
    with store.write() as db:
        db.execute(delete(Token).where(Token.owner_id == user.id, Token.kind == "link"))
        return f"/sign-in?link={add_token(db, user, BY_LINK, 'link', LINK_LIFETIME)[1]}"


def needs_current_password(session: Token) -> bool:
    """A link is the way back for someone who has forgotten theirs."""
    return session.owner.password_hash is not None and session.name != BY_LINK


def may_set_password(session: Token) -> bool:
    """With one, somebody who came by the institution's sign-in could stay after leaving the institution."""
    user = session.owner
    return user.identity is None or user.password_hash is not None or session.name == BY_LINK


def set_password(store: Store, session: Token, current: str, new: str, address: str) -> None:
    """Signs the user out everywhere else."""
    user = session.owner
    if not may_set_password(session):
        raise Forbidden(
            "You sign in through your institution. For a password, ask an administrator for a link."
        )
    if not needs_current_password(session):
        require_lasting(store, session, "set a password")
    if len(new) < SHORTEST_PASSWORD:
        raise Invalid(f"The new password is too short. Use {SHORTEST_PASSWORD} characters or more.")
    if needs_current_password(session) and not _is_password(store, user, user.name, current, address):
        raise Forbidden("The current password is wrong. If you forgot it, ask an administrator for a link.")
    with _hashing:
        password_hash = _hasher.hash(_encoded(new))
    with store.write() as db:
        db.get_one(User, user.id).password_hash = password_hash
        audit.record(db, "user.password", user.name)
        db.execute(
            delete(Token).where(Token.owner_id == user.id, Token.kind != "api", Token.id != session.id)
        )
        if session.name == BY_LINK:
            db.get_one(Token, session.id).name = BY_PASSWORD


def _is_password(store: Store, user: User | None, name: str, password: str, address: str) -> bool:
    sources = f"password of {name.lower()}", f"password from {address}"
    stored = user.password_hash if user else None
    with _hashing:
        for source in sources:
            require_few_failures(store, source)
        # An unknown name takes as long as a known one, so that timing does not tell who has an account.
        with suppress(VerificationError):
            if _hasher.verify(stored or _decoy(), _encoded(password)) and stored:
                return True
        for source in sources:
            record_failure(store, source)
    return False


@cache
def _decoy() -> str:
    return _hasher.hash("")


def _encoded(password: str) -> bytes:
    return password.encode(errors="surrogatepass")


def _spent_link() -> Unauthenticated:
    return Unauthenticated(
        "This link was used or has expired. Sign in below, or ask an administrator for another."
    )
