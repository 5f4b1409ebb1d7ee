"""Someone at the portal, with a browser or with plain HTTP."""

import re

import httpx

from tests.harness.processes import PATIENCE_SECONDS

PATIENCE_MILLISECONDS = 60_000  # for a small assembly on a busy machine
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


class Client(httpx.Client):
    """Keeps cookies and sends forms as a browser would."""

    def __init__(self, url):
        super().__init__(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False, verify=False)  # plain HTTP

    def csrf(self, path="/"):
        return re.search(r'name="csrf-token" content="(\w+)"', self.get(path).text)[1]

    def sign_in(self, **fields):
        return self.post("/sign-in", data={"csrf": self.csrf("/sign-in"), **fields})

    def change(self, method, path, **body):
        headers = {"X-CSRF-Token": self.csrf(), "Accept": "application/json"}
        return self.request(method, path, json=body or None, headers=headers)

    def signed_in(self):
        return self.get("/api/v1/me").is_success


class Visitor:
    def __init__(self, browser, url):
        self.url, self.faults = url, []
        self.reply = ""  # to a prompt
        self.context = browser.new_context(
            base_url=url, viewport=DESKTOP, permissions=["clipboard-read", "clipboard-write"]
        )
        self.context.set_default_timeout(PATIENCE_MILLISECONDS)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", self._note_policy)
        self.page.on("request", self._note_request)
        self.page.on("dialog", self._agree)

    def _note_policy(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith(self.url) or request.url.endswith("/x"):
            self.faults.append(f"A request for {request.url}")

    def _agree(self, dialog):
        if dialog.type == "alert":
            self.faults.append("A name ran as a script")
        dialog.accept(self.reply)

    def sign_in(self, token):
        with Client(self.url) as client:
            client.sign_in(token=token)
            cookies = [
                {"name": name, "value": value, "url": self.url} for name, value in client.cookies.items()
            ]
        self.context.add_cookies(cookies)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def link(self, name):
        return self.page.get_by_role("link", name=name)

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")

    def download(self, control):
        with self.page.expect_download() as started:
            control.click()
        return started.value.path().read_bytes()

    def tab_to(self, control):
        """Fails if the Tab key does not get there."""
        for _ in range(60):
            if control.evaluate("node => node === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {control}")
