"""What an archivist can do to an account. Accounts that were used stay, because the history names them."""

from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import Permission, Status, User
from portal.accounts.services import invitations
from portal.core.errors import Refused
from portal.mail.outbox import queue_template


@transaction.atomic
def save_details(person: User, archivist: User) -> None:
    """Saves a person's details.

    An open invitation follows a corrected address, and the link sent to the wrong one dies.
    """
    if person == archivist and not person.may(Permission.ADMINISTER):
        raise Refused(_("You cannot change your own role. Ask a colleague."))
    has_moved = not User.objects.filter(pk=person.pk, email=person.email).exists()
    person.save(update_fields=["email", "first_name", "last_name", "role", "organisation"])
    if has_moved and person.is_invited:
        invitations.invite(person, archivist)


@transaction.atomic
def deactivate(person: User, archivist: User) -> None:
    """Locks a person out.

    Their sessions and tokens are gone for good, so that reactivating revives neither.
    """
    if person == archivist:
        raise Refused(_("You cannot deactivate your own account. Ask a colleague."))
    if person.is_invited:
        raise Refused(_("This person has no account yet. Withdraw the invitation instead."))
    person.is_active = False
    person.save(update_fields=["is_active"])
    person.tokens.all().delete()
    for session in Session.objects.filter(expire_date__gt=timezone.now()).iterator():
        if session.get_decoded().get(SESSION_KEY) == str(person.pk):
            session.delete()


def reactivate(person: User) -> None:
    """Lets a deactivated person sign in again."""
    if person.status != Status.DEACTIVATED:
        raise Refused(_("This account is not deactivated."))
    person.is_active = True
    person.save(update_fields=["is_active"])


@transaction.atomic
def withdraw_invitation(person: User) -> None:
    """Deletes a person who has never signed in."""
    if not User.objects.select_for_update().filter(pk=person.pk, is_active=False, invitation__isnull=False):
        raise Refused(_("This person has already accepted the invitation."))
    person.delete()


@transaction.atomic
def remove_second_factor(person: User, archivist: User) -> None:
    """Turns off two-factor authentication for someone who has lost both their device and their recovery
    codes.
    """
    if person == archivist:
        raise Refused(_("Change your own two-factor authentication on your account page."))
    if Authenticator.objects.filter(user=person).delete()[0]:
        queue_template([person], "accounts/mail/second_factor_removed.txt", {"archivist": archivist})
