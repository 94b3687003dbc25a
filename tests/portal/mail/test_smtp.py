"""Against a real SMTP server."""

from contextlib import ExitStack
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.db.models.functions import Now

from portal.jobs.broker import client
from portal.mail.models import OutgoingMail
from portal.mail.outbox import queue_mail, send_due_mail
from portal.settings.environment import mailbox
from tests.support.portal_production import free_port

pytestmark = pytest.mark.django_db
REPLIES = {"gone@example.org": "550 No such user", "full@example.org": "452 Mailbox full"}
PASSWORD = "Zürich€"


class Postbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return REPLIES.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if b"spam" in envelope.content:
            return "554 Rejected"
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


def authenticator(server, session, envelope, mechanism, given):
    return AuthResult(success=given.password == PASSWORD.encode(), handled=False)


@pytest.fixture
def serve(settings):
    with ExitStack() as stack:

        def serve(**options):
            postbox = Postbox()
            server = Controller(
                postbox,
                "127.0.0.1",
                free_port(),
                authenticator=authenticator,
                auth_require_tls=False,
                **options,
            )
            server.start()
            stack.callback(server.stop)
            settings.EMAIL_BACKEND = "portal.mail.smtp.SmtpBackend"
            settings.EMAIL_HOST, settings.EMAIL_PORT = server.hostname, server.port
            return postbox

        yield serve


def test_a_refused_mail_holds_up_no_other_and_only_a_passing_refusal_is_tried_again(serve):
    postbox = serve()
    for recipient, body in [
        *((each, "Text") for each in REPLIES),
        ("a@example.org", "spam"),
        ("b@example.org", "Text"),
    ]:
        queue_mail(recipient, "Subject", body)
    send_due_mail()
    assert [mail["To"] for mail in postbox] == ["b@example.org"]
    assert list(OutgoingMail.objects.values_list("recipient", "tries")) == [("full@example.org", 1)]


@pytest.mark.parametrize("without", ["PLAIN", "LOGIN"])
def test_a_password_beyond_ascii_works_and_a_wrong_one_loses_no_mail(serve, settings, without):
    postbox = serve(auth_exclude_mechanism=[without])
    queue_mail("a@example.org", "Subject", "Text")
    settings.EMAIL_HOST_USER = "archiv"
    for settings.EMAIL_HOST_PASSWORD, delivered in [("Genève", 0), (PASSWORD, 1)]:
        OutgoingMail.objects.update(due_at=Now())
        send_due_mail()
        assert len(postbox) == delivered


@pytest.mark.parametrize(
    "name", ["Stadtarchiv Zürich, Ingest", '"Archiv, Ingest"', "Archiv (Ingest)", "Archiv: Ingest"]
)
def test_a_sender_with_signs_in_its_name(serve, settings, monkeypatch, name):
    postbox = serve()
    monkeypatch.setenv("ACCESSIO_MAIL_FROM", f"{name} <ingest@example.org>")
    settings.DEFAULT_FROM_EMAIL = mailbox("ACCESSIO_MAIL_FROM", "")
    queue_mail("a@example.org", "Subject", "Text")
    send_due_mail()
    (sender,) = postbox[0]["From"].addresses
    assert (sender.display_name, sender.addr_spec) == (name.strip('"'), "ingest@example.org")


def test_mail_does_not_wait_behind_archiving(settings, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        queue_mail("a@example.org", "Subject", "Text")
    assert (client().llen("quick"), client().llen("bulk")) == (1, 0)
    assert settings.CELERY_BEAT_SCHEDULE["mail"]["options"] == {"queue": "quick"}
