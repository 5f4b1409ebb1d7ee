"""A real OpenID Connect provider, whose page signs in whichever subject is typed."""

import sys
from pathlib import Path

import httpx

from tests.harness.processes import PATIENCE_SECONDS, Group, free_port, wait_until


class Provider:
    def __init__(self, folder):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        options = "--port", port, "--require-nonce", "true", "--require-registration", "true"
        self._group = Group(
            [Path(sys.executable).with_name("oidc-provider-mock"), *options], folder / "provider.log"
        )
        self._http = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)
        wait_until(self._answers, "the provider")

    def register(self, site):
        """The settings of a service at `site` that uses this provider."""
        wanted = {"redirect_uris": [f"{site}/sign-in/oidc/callback"]}
        client = self._http.post("/oauth2/clients", json=wanted).raise_for_status().json()
        return {"oidc_issuer": self.url} | {
            f"oidc_{name}": client[name] for name in ("client_id", "client_secret")
        }

    def add_person(self, subject, **claims):
        self._http.put(f"/users/{subject}", json=claims).raise_for_status()

    def close(self):
        self._http.close()
        self._group.kill()

    def _answers(self):
        try:
            return self._http.get("/.well-known/openid-configuration").is_success
        except httpx.TransportError:
            return False
