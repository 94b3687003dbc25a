"""What an administrator can do to an account. Used accounts stay, because the history names them."""

from collections.abc import Iterator
from contextlib import contextmanager

from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.hashers import make_password
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import LogKind, Organisation, Status, User
from portal.accounts.queries import active_archivists, standing_of
from portal.accounts.services import invitations
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused
from portal.core.locks import lock_until_commit
from portal.mail.outbox import queue_template


@transaction.atomic
def save_details(person: User, administrator: User) -> None:
    """Saves a person's details.

    An open invitation follows a corrected address, and the link sent to the wrong one dies.
    """
    with _keeping_an_administrator():
        before = User.objects.get(pk=person.pk)
        if person == administrator and person.role != before.role:
            raise Refused(_("You cannot change your own role. Ask a colleague."))
        names = ["email", "first_name", "last_name", "role", "organisation", "is_administrator"]
        person.save(update_fields=names)
    if standing_of(person) != standing_of(before):
        log_entry(
            LogKind.ROLE_CHANGED, administrator, person, before=standing_of(before), after=standing_of(person)
        )
    if has_moved := person.email != before.email:
        log_entry(LogKind.ADDRESS_CHANGED, administrator, person, before=before.email, after=person.email)
    if has_moved and person.is_invited:
        invitations.invite(person, administrator)


@transaction.atomic
def deactivate(person: User, administrator: User) -> None:
    """Locks a person out.

    Their sessions and tokens are gone for good, so that reactivating revives neither.
    """
    if person == administrator:
        raise Refused(_("You cannot deactivate your own account. Ask a colleague."))
    if person.is_invited:
        raise Refused(_("This person has no account yet. Withdraw the invitation instead."))
    with _keeping_an_administrator():
        person.is_active = False
        person.save(update_fields=["is_active"])
    log_entry(LogKind.DEACTIVATED, administrator, person, tokens_revoked=person.tokens.all().delete()[0])
    for session in Session.objects.filter(expire_date__gt=timezone.now()).iterator():
        if session.get_decoded().get(SESSION_KEY) == str(person.pk):
            session.delete()


@transaction.atomic
def reactivate(person: User, administrator: User) -> None:
    """Lets a deactivated person sign in again."""
    if person.status != Status.DEACTIVATED:
        raise Refused(_("This account is not deactivated."))
    person.is_active = True
    person.save(update_fields=["is_active"])
    log_entry(LogKind.REACTIVATED, administrator, person)


@transaction.atomic
def withdraw_invitation(person: User, administrator: User) -> None:
    """Deletes a person who has never signed in."""
    if not User.objects.select_for_update().filter(pk=person.pk, is_active=False, invitation__isnull=False):
        raise Refused(_("This person has already accepted the invitation."))
    log_entry(LogKind.INVITATION_WITHDRAWN, administrator, person, email=person.email)
    person.delete()


@transaction.atomic
def remove_second_factor(person: User, administrator: User) -> None:
    """Turns off two-factor authentication for someone who has lost both their device and their recovery
    codes.
    """
    if person == administrator:
        raise Refused(_("Change your own two-factor authentication on your account page."))
    if Authenticator.objects.filter(user=person).delete()[0]:
        log_entry(LogKind.SECOND_FACTOR_REMOVED, administrator, person)
        queue_template([person], "accounts/mail/second_factor_removed.txt", {"archivist": administrator})


def watched_folder_of(organisation: Organisation) -> User:
    """Returns the account in whose name an office's watched folder delivers. Nobody can sign in to it."""
    facts = {"first_name": "Watched folder", "is_active": False, "password": make_password(None)}
    name = f"watched folder {organisation.pk}"  # No person's can have a space.
    return User.objects.get_or_create(
        username=name, organisation=organisation, is_person=False, defaults=facts
    )[0]


@contextmanager
def _keeping_an_administrator() -> Iterator[None]:
    """Refuses a change after which no administrator can sign in. The caller's transaction undoes it."""
    lock_until_commit("administrators")
    yield
    if not active_archivists().filter(is_administrator=True).exists():
        raise Refused(_("This is the last administrator. Give the right to another archivist first."))
