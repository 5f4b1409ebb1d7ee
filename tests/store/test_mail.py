import ssl
from contextlib import closing

import pytest
from aiosmtpd.smtp import AuthResult

from spata.store.jobs.control import rename_job
from spata.store.mail import smtp
from spata.store.mail.outbox import send_due
from spata.store.models import Job
from spata.store.queue import leases
from spata.store.queue.sweeper import sweep
from spata.store.settings import Settings
from tests.harness.mail import MailServer, make_certificate
from tests.harness.processes import free_port, wait_until

SENDER = "spata@example.org"


@pytest.fixture
def server(bench):
    with closing(MailServer()) as server:
        site = "https://core.example.org/spata"
        bench.configure(smtp_url=f"smtp://127.0.0.1:{server.port}", mail_from=SENDER, public_url=site)
        yield server


def test_an_owner_hears_once_how_a_job_ended_if_they_want_to(bench, server):
    for name, wants_mail in ("unknown", True), ("bob", False), ("ann", True):
        user = bench.user(name, email=f"{name}@example.org", wants_mail=wants_mail)
        job = bench.complete(user)
    bench.submit(user, name="Blüte")
    leases.fail(bench.store, bench.claim(), "reads.fq is cut off")
    send_due(bench.store), send_due(bench.store)
    complete, failed = server.messages
    assert (complete.recipients, complete["Subject"]) == (["ann@example.org"], "SPATA: file is complete")
    assert f"https://core.example.org/spata/jobs/{job.id}" in complete.get_content()
    assert failed["Subject"] == "SPATA: Blüte failed" and "reads.fq is cut off" in failed.get_content()


@pytest.mark.parametrize("store", ["sqlite"], indirect=True)
@pytest.mark.parametrize("gap", ["\r\n", "\u2028", "\x85", "=?utf-8?q?=0D=0A?=", " =?utf-8?b?DQo=?= "])
def test_a_name_cannot_add_a_header(bench, server, gap):
    user = bench.user(email="ann@example.org")
    rename_job(bench.store, user, bench.complete(user).id, f"a{gap}Bcc: eve@example.org{gap}.{gap}" * 3)
    send_due(bench.store)
    (message,) = server.messages
    assert message.recipients == ["ann@example.org"] and "Bcc" not in message
    assert message["Subject"].endswith("is complete") and message["Subject"].isprintable()


def test_deletions_are_announced_once_and_together(bench, server):
    bench.configure(keep_results_days=30)
    user = bench.user(email="ann@example.org")
    jobs = [bench.complete(user) for _ in range(2)]
    bench.backdate(Job.finished_at, days=24)
    recent = bench.complete(user)
    for _ in range(2):
        sweep(bench.store), send_due(bench.store)
    (warning,) = server.messages[3:]
    assert warning["Subject"] == "SPATA: 2 jobs will soon be deleted"
    assert [job.id in warning.get_content() for job in (*jobs, recent)] == [True, True, False]


def test_mail_waits_for_a_dead_server(bench):
    port = free_port()
    bench.configure(smtp_url=f"smtp://127.0.0.1:{port}", mail_from=SENDER)
    bench.complete(bench.user(email="ann@example.org"))
    with pytest.raises(smtp.MailError):
        send_due(bench.store)
    with closing(MailServer(port)) as server:
        wait_until(lambda: send_due(bench.store) or server.messages)
    assert len(server.messages) == 1


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_a_password_goes_only_to_a_server_that_proves_its_name(tmp_path, monkeypatch):
    certificate, key = make_certificate(tmp_path)
    context, logins = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    context.load_cert_chain(certificate, key)

    def authenticator(*given):
        logins.append(tuple(given[-1]))
        return AuthResult(success=True)

    with closing(MailServer(tls_context=context, authenticator=authenticator)) as server:
        settings = Settings(smtp_url=f"smtp://core:p%40ss@127.0.0.1:{server.port}", mail_from=SENDER)
        with pytest.raises(smtp.MailError, match="CERTIFICATE_VERIFY_FAILED"):
            smtp.send(settings, "ann@example.org", "Hello", "Text")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        smtp.send(settings, "ann@example.org", "Hello", "Text")
    assert logins == [(b"core", b"p@ss")] and len(server.messages) == 1
