"""Where allauth asks what this portal wants. Sign-up is not routed at all."""

from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from portal.accounts.models import LogKind, User
from portal.accounts.services.admin_log import log_entry
from portal.mail.outbox import queue_template


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def respond_user_inactive(self, request: HttpRequest, user: User) -> HttpResponse:
        log_entry(LogKind.SIGN_IN_FAILED, None, user, cause="deactivated")
        response: HttpResponse = super().respond_user_inactive(request, user)
        return response

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, str]) -> None:
        # A password would let someone outlast their account at the identity provider.
        if not user.has_usable_password():
            queue_template([user], "accounts/mail/no_password.txt", {"link": settings.BASE_URL})
            return
        # The link must not depend on the Host header of whoever asked for it.
        link = settings.BASE_URL + urlsplit(context["password_reset_url"]).path
        queue_template([user], "accounts/mail/password_reset.txt", {"link": link})

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: str) -> str:
        """Returns the key under which failed sign-ins are counted.

        Allauth counts per Host header and spelling, which gives one account many allowances.
        """
        login = credentials.get("email", credentials.get("username", "")).lower()
        account = User.objects.filter(username__iexact=login).first()
        return account.email if account and account.email else login
