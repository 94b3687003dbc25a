"""Enters into the administration log what Django and allauth do on their own."""

from collections.abc import Mapping

from allauth.account import signals as account
from allauth.account.authentication import get_authentication_records
from allauth.mfa import signals as second_factor
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialLogin
from allauth.socialaccount.signals import social_account_added
from django.contrib.auth import user_login_failed
from django.db.models import Q
from django.dispatch import receiver
from django.http import HttpRequest

from ingest.container.names import storable
from portal.accounts.access import SECOND_FACTOR_SET_UP
from portal.accounts.models import LogKind, User
from portal.accounts.services.admin_log import log_entry


@receiver(account.user_logged_in)
def _signed_in(request: HttpRequest, user: User, **_: object) -> None:
    methods = dict.fromkeys(record["method"] for record in get_authentication_records(request, user))
    log_entry(LogKind.SIGNED_IN, user, user, method=" + ".join(methods).replace("socialaccount", "openid"))


@receiver(user_login_failed)
def _wrong_password(credentials: Mapping[str, str], **_: object) -> None:
    """Names only an account that exists: whatever else was typed may be a password."""
    login = storable(credentials.get("email") or credentials.get("username") or "")
    person = login and User.objects.filter(Q(username__iexact=login) | Q(email__iexact=login)).first()
    log_entry(LogKind.SIGN_IN_FAILED, None, person or "", method="password")


@receiver(second_factor.authentication_failed)
def _wrong_code(user: User, **_: object) -> None:
    log_entry(LogKind.SIGN_IN_FAILED, None, user, method="mfa")


@receiver([account.password_changed, account.password_reset])
def _password_changed(user: User, **_: object) -> None:
    log_entry(LogKind.PASSWORD_CHANGED, user, user)


@receiver(second_factor.authenticator_added)
def _second_factor_added(request: HttpRequest, user: User, authenticator: Authenticator, **_: object) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        request.session[SECOND_FACTOR_SET_UP] = True
        log_entry(LogKind.SECOND_FACTOR_ADDED, user, user)


@receiver(second_factor.authenticator_removed)
def _second_factor_removed(user: User, authenticator: Authenticator, **_: object) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        log_entry(LogKind.SECOND_FACTOR_REMOVED, user, user)


@receiver(second_factor.authenticator_reset)
def _recovery_codes_renewed(user: User, **_: object) -> None:
    log_entry(LogKind.RECOVERY_CODES_RENEWED, user, user)


@receiver(social_account_added)
def _identity_linked(sociallogin: SocialLogin, **_: object) -> None:
    log_entry(LogKind.IDENTITY_LINKED, sociallogin.user, sociallogin.user)
