"""The only way to an account: a link that works once, for a limited time."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import Invitation, LogKind, User, digest_of
from portal.accounts.queries import standing_of
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused
from portal.mail.outbox import queue_template

VALID_FOR = timedelta(days=7)


@transaction.atomic
def invite(person: User, inviter: User) -> None:
    """Mails a link to a new person, or a fresh one to a person who is still invited."""
    link = new_link(person, inviter)
    queue_template(
        [person], "accounts/mail/invitation.txt", {"link": link, "inviter": inviter, "days": VALID_FOR.days}
    )


@transaction.atomic
def new_link(person: User, inviter: User | None = None) -> str:
    """Returns a new invitation link. Any earlier one stops working."""
    if person.pk is None:
        _reserve_account(person)
    elif not Invitation.objects.select_for_update().filter(user=person).exists():
        raise Refused(_("This person has already accepted the invitation."))
    secret = secrets.token_urlsafe(32)
    Invitation.objects.update_or_create(
        user=person, defaults={"digest": digest_of(secret), "expires_at": timezone.now() + VALID_FOR}
    )
    log_entry(LogKind.INVITED, inviter, person, email=person.email, role=standing_of(person))
    return f"{settings.BASE_URL}{reverse('accounts:invitation', args=[secret])}"


def open_invitation(secret: str) -> Invitation | None:
    """Returns the invitation behind a link, unless it is used or has expired."""
    return Invitation.objects.filter(digest=digest_of(secret), expires_at__gt=timezone.now()).first()


@transaction.atomic
def accept(invitation: Invitation) -> bool:
    """Saves and activates the invited person.

    Returns False if the link was used or replaced in the meantime.
    """
    deleted, _kinds = Invitation.objects.filter(digest=invitation.digest).delete()
    if deleted:
        invitation.user.is_active = True
        invitation.user.save()
        log_entry(LogKind.INVITATION_ACCEPTED, invitation.user, invitation.user, email=invitation.user.email)
    return bool(deleted)


def _reserve_account(person: User) -> None:
    wish = "".join(c for c in person.email.partition("@")[0] if c.isalnum() or c in "._-")[:100] or "user"
    person.username, number = wish, 1
    while User.objects.filter(username__iexact=person.username).exists():
        number += 1
        person.username = f"{wish}{number}"
    person.is_active = False
    person.set_unusable_password()
    person.save()
