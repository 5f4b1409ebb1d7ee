"""Tokens, of which only a digest is kept, and the limit on failed sign-ins."""

import math
import secrets
from datetime import UTC, datetime, timedelta

from sqlalchemy import delete, select

from spata.store import audit
from spata.store.core import Store, Transaction, owned
from spata.store.credentials import LONGEST_DAYS as LONGEST_DAYS
from spata.store.credentials import RANDOM_BYTES, Days, digest
from spata.store.models import FailedLogin, Token, TokenKind, User
from spata.store.recipes import Request
from spata.store.refusals import Forbidden, TooManyFailures, Unauthenticated
from spata.store.text import Name

PREFIX = "spata_"  # lets a secret scanner recognise one
ACTIONS: dict[TokenKind, str] = {"api": "token.add", "session": "user.sign_in", "link": "user.link"}


class TokenRequest(Request):
    name: Name = "token"
    days: Days | None = None

    @property
    def lifetime(self) -> timedelta | None:
        return timedelta(days=self.days) if self.days else None


def issue_token(
    store: Store,
    user: User,
    name: str = "token",
    kind: TokenKind = "api",
    lifetime: timedelta | None = None,
    until: datetime | None = None,
) -> tuple[Token, str]:
    """The token's record, and its secret, which cannot be had again. It ends by `until` at the latest."""
    with store.write() as db:
        return add_token(db, user, name, kind, lifetime, until)


def add_token(
    db: Transaction,
    user: User,
    name: str,
    kind: TokenKind = "api",
    lifetime: timedelta | None = None,
    until: datetime | None = None,
) -> tuple[Token, str]:
    secret = PREFIX + secrets.token_hex(RANDOM_BYTES)
    token = Token(owner_id=user.id, kind=kind, name=name, digest=digest(secret), created_at=db.now)
    token.expires_at = min(filter(None, (db.now + lifetime if lifetime else None, until)), default=None)
    db.add(token)
    db.flush()
    if kind == "session":
        audit.identify(user.name)
    audit.record(db, ACTIONS[kind], user.name, f"by {name}" if kind == "session" else token.id)
    return token, secret


def end_of_access(store: Store, credential: Token) -> datetime | None:
    """When the token behind a request expires. Nothing that it makes may give access for longer."""
    if credential.kind != "session":
        return credential.expires_at
    with store.read() as db:
        return db.scalar(select(Token.expires_at).filter_by(id=credential.name))


def require_lasting(store: Store, credential: Token, deed: str) -> None:
    if end_of_access(store, credential):
        raise Forbidden(f"You signed in with a token that expires, which cannot {deed}. Sign in another way.")


def find_token(store: Store, secret: str, kinds: tuple[TokenKind, ...] = ("api",)) -> Token | None:
    """The token, with its `owner`, unless it is unknown or expired or its owner is disabled."""
    with store.read() as db:
        token = db.scalar(select(Token).where(Token.digest == digest(secret)))
    if token is None or token.kind not in kinds or token.owner.disabled:
        return None
    if token.expires_at and token.expires_at <= datetime.now(UTC):
        return None
    audit.identify(token.owner.name)
    return token


def require_token(store: Store, secret: str, address: str) -> Token:
    # A good token always passes: it cannot be guessed, and a whole institute may share one address.
    if token := find_token(store, secret):
        return token
    source = f"token from {address}"
    require_few_failures(store, source)
    record_failure(store, source)
    raise Unauthenticated("The token is unknown, expired or revoked. Ask an administrator for a new one.")


def list_tokens(store: Store, user: User) -> list[Token]:
    query = select(Token).where(Token.owner_id == user.id, Token.kind == "api").order_by(Token.created_at)
    with store.read() as db:
        return list(db.scalars(query))


def revoke_token(store: Store, user: User, token_id: str) -> None:
    with store.write() as db:
        token = owned(db, user, Token, token_id)
        db.delete(token)
        if token.kind != "session":
            audit.record(db, "token.revoke", user.name, token.id)
        # Browser sessions are named after the token that opened them.
        db.execute(delete(Token).where(Token.kind == "session", Token.name == token_id))


def require_few_failures(store: Store, source: str) -> None:
    """Refuse a `source`, such as an address or an account, that has failed to sign in too often of late."""
    window = timedelta(seconds=store.settings.failed_login_seconds)
    times = select(FailedLogin.at).where(FailedLogin.source == digest(source)).order_by(FailedLogin.at.desc())
    with store.read() as db:
        oldest = db.scalar(times.offset(store.settings.max_failed_logins - 1).limit(1))
    if oldest and (wait := (oldest + window - datetime.now(UTC)).total_seconds()) > 0:
        raise TooManyFailures(math.ceil(wait))


def record_failure(store: Store, source: str) -> None:
    with store.write() as db:
        db.add(FailedLogin(source=digest(source), at=db.now))
