"""The portal without a browser."""

import re
from contextlib import contextmanager

import httpx

PATIENCE_SECONDS = 60


@contextmanager
def signed_in(url, **credentials):
    """A client with a session, whose requests may change things."""
    with httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_SECONDS) as client:
        csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/sign-in").text)[1]
        assert client.post("/sign-in", data=credentials | {"csrf": csrf}).is_redirect
        page = client.get("/account").raise_for_status().text
        client.headers["X-CSRF-Token"] = re.search(r'name="csrf-token" content="(\w+)"', page)[1]
        yield client
