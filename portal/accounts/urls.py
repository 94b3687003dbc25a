"""Included without a namespace, because allauth's names are global. Ours are in `accounts`.

Only the parts of allauth that the portal uses are routed. Sign-up is not among them.
"""

from allauth.account import views as account
from allauth.mfa.base import views as second_factor
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.decorators.http import require_safe

from portal.accounts.access import public, signed_in
from portal.accounts.views import entrance, organisations, people, profile
from portal.core.pages import form_methods

sign_in = [
    path("login/", public(form_methods(account.login)), name="account_login"),
    path("login/code/", public(form_methods(second_factor.authenticate)), name="mfa_authenticate"),
    path("logout/", public(form_methods(account.logout)), name="account_logout"),
    path("inactive/", public(require_safe(account.account_inactive)), name="account_inactive"),
    path("confirm/", signed_in(form_methods(account.reauthenticate)), name="account_reauthenticate"),
    path("confirm/code/", signed_in(form_methods(second_factor.reauthenticate)), name="mfa_reauthenticate"),
    path("oidc/<slug:provider_id>/login/", entrance.go_to_provider, name="openid_connect_login"),
    path("oidc/<slug:provider_id>/link/", entrance.link_provider, name="openid_connect_link"),
    path(
        "oidc/<slug:provider_id>/login/callback/",
        entrance.back_from_provider,
        name="openid_connect_callback",
    ),
]
passwords = [
    path("change/", profile.change_password, name="account_change_password"),
    path("reset/", public(form_methods(account.password_reset)), name="account_reset_password"),
    path(
        "reset/sent/", public(require_safe(account.password_reset_done)), name="account_reset_password_done"
    ),
    path(
        "reset/done/",
        public(require_safe(account.password_reset_from_key_done)),
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^reset/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>[^/]+)/$",
        public(form_methods(account.password_reset_from_key)),
        name="account_reset_password_from_key",
    ),
]
two_factor = [
    path("", signed_in(require_safe(second_factor.index)), name="mfa_index"),
    path("on/", signed_in(form_methods(totp.activate_totp)), name="mfa_activate_totp"),
    path("off/", signed_in(form_methods(totp.deactivate_totp)), name="mfa_deactivate_totp"),
    path("codes/", signed_in(require_safe(recovery.view_recovery_codes)), name="mfa_view_recovery_codes"),
    path(
        "codes/new/",
        signed_in(form_methods(recovery.generate_recovery_codes)),
        name="mfa_generate_recovery_codes",
    ),
    path(
        "codes/download/",
        signed_in(require_safe(recovery.download_recovery_codes)),
        name="mfa_download_recovery_codes",
    ),
]
person = [
    path("", people.details, name="person"),
    path("invite/", people.invite_again, name="invite_again"),
    path("withdraw/", people.withdraw_invitation, name="withdraw_invitation"),
    path("deactivate/", people.deactivate, name="deactivate"),
    path("reactivate/", people.reactivate, name="reactivate"),
    path("two-factor/off/", people.remove_second_factor, name="remove_second_factor"),
]
ours: list[URLPattern | URLResolver] = [
    path("accounts/", profile.profile, name="profile"),
    path("accounts/language/", entrance.choose_language, name="language"),
    path("accounts/invitation/<slug:secret>/", entrance.accept_invitation, name="invitation"),
    path("accounts/tokens/", profile.tokens, name="tokens"),
    path("accounts/tokens/<int:token_id>/revoke/", profile.revoke_token, name="revoke_token"),
    path("organisations/", organisations.listing, name="organisations"),
    path("organisations/<int:organisation_id>/", organisations.details, name="organisation"),
    path("organisations/<int:organisation_id>/agreement/", organisations.agreement, name="agreement"),
    path(
        "organisations/<int:organisation_id>/agreement/<int:version>/",
        organisations.agreement,
        name="earlier_agreement",
    ),
    path("organisations/log/", people.log, name="log"),
    path("organisations/people/", people.listing, name="people"),
    path("organisations/people/invite/", people.invite, name="invite"),
    path("organisations/people/<int:person_id>/", include(person)),
]

urlpatterns = [
    path("accounts/", include(sign_in)),
    path("accounts/password/", include(passwords)),
    path("accounts/two-factor/", include(two_factor)),
    path("", include((ours, "accounts"))),
]
