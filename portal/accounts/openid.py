"""Who gets in through OpenID Connect: invited people only, and never on an unverified address."""

import logging
from http import HTTPStatus

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.accounts.models import Status, User
from portal.accounts.services import invitations

log = logging.getLogger(__name__)


class OpenIdAdapter(DefaultSocialAccountAdapter):
    @transaction.atomic
    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        if sociallogin.is_existing:
            return
        person = _holder_of_invitation(sociallogin) or _owner_of_verified_address(sociallogin)
        if person is None or not _admit(person):
            raise ImmediateHttpResponse(
                render(request, "socialaccount/not_invited.html", status=HTTPStatus.FORBIDDEN)
            )
        sociallogin.connect(request, person)

    def on_authentication_error(
        self, request: HttpRequest, provider: object, exception: Exception | None = None, **details: object
    ) -> None:
        raise ImmediateHttpResponse(failure_page(request, exception))


def failure_page(request: HttpRequest, cause: Exception | None) -> HttpResponse:
    log.warning("OpenID Connect sign-in failed: %r", cause or request.GET.get("error", "unknown state"))
    return render(request, "socialaccount/failed.html", status=HTTPStatus.UNAUTHORIZED)


def _holder_of_invitation(login: SocialLogin) -> User | None:
    """Whoever starts from the invitation link has shown that the address is theirs."""
    invitation = invitations.open_invitation(login.state.get("data") or "")
    return invitation.user if invitation else None


def _owner_of_verified_address(login: SocialLogin) -> User | None:
    verified = [address.email.lower() for address in login.email_addresses if address.verified]
    return User.objects.filter(email__in=verified).first()


def _admit(person: User) -> bool:
    # Addresses get handed on to successors; the identity that came first keeps the account.
    if SocialAccount.objects.filter(user=person).exists():
        return False
    if person.status == Status.INVITED:
        return invitations.accept(person.invitation)
    return person.is_active
