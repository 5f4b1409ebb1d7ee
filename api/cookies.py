"""The browser's session cookie, and the proof that a request which bears it came from our own pages."""

import hmac

from fastapi import Request, Response

from api.sub_path import root_of
from spata.store.accounts.sign_in import SESSION_LIFETIME
from spata.store.accounts.tokens import find_token
from spata.store.core import Store
from spata.store.models import Token
from spata.store.refusals import Forbidden, Unauthenticated

SESSION_COOKIE = "spata_session"
CSRF_HEADER = "X-CSRF-Token"
SAFE_METHODS = "GET", "HEAD", "OPTIONS"
SIGNED_OUT = "You are signed out. Reload the page and sign in again."


def set_cookie(request: Request, response: Response, name: str, value: str, below: str = "") -> None:
    """The browser sends it back only to the service's paths that lie `below` this one."""
    secure = _is_on_https(request)
    lifetime = int(SESSION_LIFETIME.total_seconds())
    # Lax, so that a link to a job in a mail opens signed in. No GET changes anything.
    path = root_of(request.scope) + below or "/"
    response.set_cookie(name, value, lifetime, path=path, secure=secure, httponly=True, samesite="lax")


def _is_on_https(request: Request) -> bool:
    """Behind a proxy that ends TLS, only the browser's Origin or the public address may tell."""
    public = f"{request.app.state.store.settings.public_url}/"
    return (
        request.url.scheme == "https"
        or request.headers.get("origin", "").startswith("https:")
        or public.startswith(f"https://{request.url.netloc}/")
    )


def drop_cookie(request: Request, response: Response, name: str) -> None:
    response.delete_cookie(name, root_of(request.scope) or "/")


def csrf_token(cookie: str) -> str:
    """Only a page that was served to the holder of `cookie` can know this."""
    return hmac.digest(cookie.encode(errors="replace"), b"csrf", "sha256").hex()


def require_csrf(cookie: str | None, given: str) -> None:
    if not cookie or not hmac.compare_digest(csrf_token(cookie).encode(), given.encode(errors="replace")):
        raise Forbidden("The page is out of date, or cookies are blocked. Reload it and try again.")


def session_of(request: Request, store: Store, csrf: str | None = None) -> Token:
    """A request that can change something must also give the CSRF token, as `csrf` or in the header."""
    cookie = request.cookies.get(SESSION_COOKIE)
    session = find_token(store, cookie, ("session",)) if cookie else None
    if session is None:
        raise Unauthenticated(SIGNED_OUT)
    if request.method not in SAFE_METHODS:
        require_csrf(cookie, csrf or request.headers.get(CSRF_HEADER, ""))
    return session
