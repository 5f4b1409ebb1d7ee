"""Sends one plain-text message."""

import smtplib
import ssl
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from urllib.parse import unquote, urlsplit

from spata.errors import SpataError
from spata.store.settings import Settings

TIMEOUT_SECONDS = 30
PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
PERMANENT = 500  # SMTP's codes from here on mean that trying again is of no use


class MailError(SpataError):
    """The mail server is away or will not serve us, which may pass."""


class Undeliverable(MailError):
    """It will not take mail for this address."""


def send(settings: Settings, address: str, subject: str, text: str) -> None:
    if not (settings.smtp_url and settings.mail_from):
        raise SpataError("Mail is not set up. Set SPATA_SMTP_URL and SPATA_MAIL_FROM.")
    message = EmailMessage()
    message["From"] = Address("SPATA", addr_spec=settings.mail_from)
    message["To"] = address
    # The email package would decode a name's =?...?= and could so be made to write a line break.
    message["Subject"] = " ".join(subject.split()).replace("=?", "= ?")
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=settings.mail_from.rpartition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="quoted-printable")
    try:
        _deliver(settings.smtp_url, message, settings.mail_from, address)
    except smtplib.SMTPRecipientsRefused as error:
        code, reason = error.recipients[address]
        kind = Undeliverable if code >= PERMANENT else MailError
        raise kind(f"The mail server refuses {address}: {reason.decode(errors='replace')}") from None
    except (OSError, UnicodeError) as error:
        raise MailError(f"Cannot send mail: {error}. Check SPATA_SMTP_URL and the mail server.") from None


def _deliver(url: str, message: EmailMessage, sender: str, recipient: str) -> None:
    parts = urlsplit(url)
    host, port = str(parts.hostname), parts.port or PORTS[parts.scheme]
    if parts.scheme == "smtps":
        server: smtplib.SMTP = smtplib.SMTP_SSL(
            host, port, timeout=TIMEOUT_SECONDS, context=ssl.create_default_context()
        )
    else:
        server = smtplib.SMTP(host, port, timeout=TIMEOUT_SECONDS)
    with server:
        # A password never travels in the clear.
        if parts.scheme == "smtp+starttls" or (parts.scheme == "smtp" and parts.username):
            server.starttls(context=ssl.create_default_context())
        if parts.username:
            server.login(unquote(parts.username), unquote(parts.password or ""))
        server.send_message(message, sender, [recipient])
