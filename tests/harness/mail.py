"""An SMTP server that keeps what it gets, and a certificate for servers on loopback."""

import email
import email.policy
import subprocess

from aiosmtpd.controller import Controller

from tests.harness.processes import PATIENCE_SECONDS, free_port


def make_certificate(folder):
    """The paths of a certificate for 127.0.0.1, which signs itself, and of its key."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate"
    names = "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *request.split(), *names], cwd=folder, check=True, capture_output=True)
    return folder / "certificate", folder / "key"


class MailServer:
    """Keyword arguments are aiosmtpd's. Addresses that start with `unknown` are refused."""

    def __init__(self, port=None, **options):
        self.port, self.messages = port or free_port(), []
        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=PATIENCE_SECONDS, **options)
        self._controller.start()

    def close(self):
        self._controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        message.recipients = envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"
