"""Who gets in through OpenID Connect: invited people only, and never on an unverified address."""

import logging
from http import HTTPStatus
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialLogin, SocialToken
from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from portal.accounts.models import LogKind, Status, User
from portal.accounts.services import invitations
from portal.accounts.services.admin_log import log_entry

log = logging.getLogger(__name__)

LINKING = "connect"
"""allauth's name for a trip to the provider that a signed-in person makes."""


class ProviderClient(OpenIDConnectOAuth2Adapter):
    """Takes a person's claims from the ID token, and from the userinfo endpoint where there is one."""

    def complete_login(
        self, request: HttpRequest, app: SocialApp, token: SocialToken, **more: Any
    ) -> SocialLogin:
        id_token = more["response"].get("id_token")
        claims = self._decode_id_token(app, id_token) if id_token else {}
        if self.openid_config.get("userinfo_endpoint"):
            claims = _merged(claims, self._fetch_user_info(token.token))
        if not claims.get("sub"):
            raise OAuth2Error("The provider names no subject.")
        return self.get_provider().sociallogin_from_response(request, {"userinfo": claims})


def _merged(token: dict[str, Any], userinfo: dict[str, Any]) -> dict[str, Any]:
    """Joins the two. An address counts as verified only where the same source says so of it."""
    if token and token.get("sub") != userinfo.get("sub"):
        raise OAuth2Error("The ID token and the userinfo name different subjects.")
    has_other_address = userinfo.get("email", token.get("email")) != token.get("email")
    return token | ({"email_verified": False} if has_other_address else {}) | userinfo


class OpenIdAdapter(DefaultSocialAccountAdapter):
    """Decides whose account an identity opens."""

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        if sociallogin.state.get("process") == LINKING:
            raise ImmediateHttpResponse(_link(request, sociallogin))
        if not sociallogin.is_existing:
            self._first_sign_in(request, sociallogin)

    def _first_sign_in(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        with transaction.atomic():
            person = _holder_of_invitation(sociallogin) or _owner_of_verified_address(sociallogin)
            if person is not None and _admit(person):
                sociallogin.connect(request, person)
                return
        log_entry(LogKind.SIGN_IN_FAILED, None, person or sociallogin.user.email or "", method="openid")
        raise ImmediateHttpResponse(
            render(request, "socialaccount/not_invited.html", status=HTTPStatus.FORBIDDEN)
        )

    def on_authentication_error(
        self, request: HttpRequest, provider: object, exception: Exception | None = None, **details: object
    ) -> None:
        raise ImmediateHttpResponse(failure_page(request, exception))


def failure_page(request: HttpRequest, cause: Exception | None) -> HttpResponse:
    """Logs why a trip to the provider has failed, and says only that it has."""
    log.warning("OpenID Connect sign-in failed: %r", cause or request.GET.get("error", "unknown state"))
    return render(request, "socialaccount/failed.html", status=HTTPStatus.UNAUTHORIZED)


@transaction.atomic
def _link(request: HttpRequest, login: SocialLogin) -> HttpResponse:
    """Ties an identity to the account of whoever is signed in. Each has at most one of the other."""
    person = User.objects.select_for_update().filter(pk=request.user.pk or 0).first()
    if person is None:
        return failure_page(request, None)
    if login.is_existing and login.user != person:
        messages.error(request, _("That account at work already opens another account here."))
    elif not login.is_existing and is_linked(person):
        messages.error(request, _("Your account is already linked to another account at work."))
    else:
        login.connect(request, person)
        messages.success(request, _("You can now sign in with your account at work."))
    return redirect("mfa_index")


def is_linked(person: User) -> bool:
    """Tells whether a person has an identity at the provider."""
    return bool(SocialAccount.objects.filter(user=person).exists())


def _holder_of_invitation(login: SocialLogin) -> User | None:
    """Returns whoever started from an invitation link, which shows that the address is theirs."""
    invitation = invitations.open_invitation(login.state.get("data") or "")
    return invitation.user if invitation else None


def _owner_of_verified_address(login: SocialLogin) -> User | None:
    verified = [address.email.lower() for address in login.email_addresses if address.verified]
    return User.objects.filter(email__in=verified).first()


def _admit(person: User) -> bool:
    # Addresses get handed on to successors; the identity that came first keeps the account.
    if is_linked(person):
        return False
    if person.status == Status.INVITED:
        return invitations.accept(person.invitation)
    return person.is_active
