"""Putting mail into the outbox, and sending what is due."""

import logging
from collections.abc import Iterable, Mapping
from email.utils import make_msgid
from typing import Protocol
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models.functions import Now
from django.template.loader import render_to_string
from django.utils import translation

from portal.core.archive import this_archive
from portal.jobs.broker import wake
from portal.jobs.retries import MAIL
from portal.mail.models import OutgoingMail

log = logging.getLogger(__name__)


class Recipient(Protocol):
    @property
    def email(self) -> str: ...

    @property
    def mail_language(self) -> str: ...


def queue_mail(to: str, subject: str, body: str) -> None:
    OutgoingMail.objects.create(
        recipient=to,
        subject=" ".join(subject.split()),
        body=body,
        message_id=make_msgid(domain=urlsplit(settings.BASE_URL).hostname),
    )
    transaction.on_commit(lambda: wake("portal.mail.tasks.send", "bulk"))


def queue_template(recipients: Iterable[Recipient], template: str, context: Mapping[str, object]) -> None:
    """Writes to each recipient in their language. The template's first line is the subject."""
    for recipient in recipients:
        if recipient.email:
            with translation.override(recipient.mail_language):
                text = render_to_string(template, {**context, "recipient": recipient})
            subject, _, body = text.strip().partition("\n")
            signature = "\n".join(filter(None, this_archive()))
            queue_mail(recipient.email, subject, f"{body.strip()}\n\n-- \n{signature}\n")


def send_due_mail() -> None:
    """Stops at the first fault, so that a mail server that hangs holds a worker only once."""
    while _send_next():
        pass


@transaction.atomic
def _send_next() -> bool:
    # The row lock is the claim: it keeps other workers off, and it ends when this one dies.
    due = OutgoingMail.objects.filter(due_at__lte=Now()).order_by("due_at")
    mail = due.select_for_update(skip_locked=True).first()
    if mail is None:
        return False
    try:
        headers = {"Message-ID": mail.message_id, "Auto-Submitted": "auto-generated"}
        EmailMessage(mail.subject, mail.body, to=[mail.recipient], headers=headers).send()
    except Exception as fault:  # whatever it is, it must not block the mails behind this one
        log.warning("Mail %s could not be sent and will be tried again: %s", mail.pk, fault)
        tries = mail.tries + 1
        due.filter(pk=mail.pk).update(tries=tries, due_at=Now() + MAIL.pause(tries), error=repr(fault))
        return False
    mail.delete()
    return True
