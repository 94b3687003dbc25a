"""Putting mail into the outbox, and sending what is due."""

import logging
from collections.abc import Iterable, Mapping
from email.utils import make_msgid
from smtplib import SMTPDataError, SMTPRecipientsRefused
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
from portal.jobs.registry import MAIL
from portal.mail.models import OutgoingMail

log = logging.getLogger(__name__)

_PERMANENT, _SIGN_IN_FIRST = 500, 530


class Recipient(Protocol):
    @property
    def email(self) -> str: ...

    @property
    def mail_language(self) -> str: ...


def queue_mail(to: str, subject: str, body: str) -> None:
    """Puts a mail into the outbox. It leaves once the transaction is committed."""
    OutgoingMail.objects.create(
        recipient=to,
        subject=" ".join(subject.split()),
        body=body,
        message_id=make_msgid(domain=urlsplit(settings.BASE_URL).hostname),
    )
    transaction.on_commit(lambda: wake("portal.mail.tasks.send", settings.QUICK_QUEUE))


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
    """Sends what is due.

    It stops at a fault of the server, so that one that hangs holds a worker only once.
    """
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
        code = _reply_to_this_mail(fault)
        if code >= _PERMANENT:
            log.error("The mail server refuses mail %s to %s for good: %s", mail.pk, mail.recipient, fault)
            mail.delete()
            return True
        log.warning("Mail %s could not be sent and will be tried again: %s", mail.pk, fault)
        tries = mail.tries + 1
        due.filter(pk=mail.pk).update(tries=tries, due_at=Now() + MAIL.pause(tries), error=repr(fault))
        return bool(code)
    mail.delete()
    return True


def _reply_to_this_mail(fault: Exception) -> int:
    """Returns the SMTP code with which the recipient or the text was refused, or 0 for any other fault.

    A refused sender or password is the operator's to mend, and no mail is given up for it.
    """
    if isinstance(fault, SMTPRecipientsRefused):
        code = max(code for code, _ in fault.recipients.values())
        return 0 if code == _SIGN_IN_FIRST else code
    return fault.smtp_code if isinstance(fault, SMTPDataError) else 0
