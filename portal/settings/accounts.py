"""Signing in: passwords, throttling, two-factor codes and OpenID Connect."""

from django.core.exceptions import ImproperlyConfigured

from portal.settings.base import PROXY_COUNT
from portal.settings.environment import flag, number, text, url


def openid_apps() -> list[dict[str, object]]:
    """Returns allauth's entry for the OpenID Connect provider, if one is set."""
    names = ["ACCESSIO_OIDC_URL", "ACCESSIO_OIDC_CLIENT_ID", "ACCESSIO_OIDC_CLIENT_SECRET"]
    missing = [name for name in names if not text(name)]
    if missing == names:
        return []
    if missing:
        raise ImproperlyConfigured(f"OpenID Connect also needs {' and '.join(missing)}.")
    issuer = url("ACCESSIO_OIDC_URL", ("https", "http")).geturl().rstrip("/")
    return [
        {
            "provider_id": "sso",
            "name": text("ACCESSIO_OIDC_NAME", "OpenID Connect"),
            "client_id": text("ACCESSIO_OIDC_CLIENT_ID"),
            "secret": text("ACCESSIO_OIDC_CLIENT_SECRET"),
            "settings": {"server_url": issuer, "oauth_pkce_enabled": True},
        }
    ]


_FORMS = "portal.accounts.forms.sign_in"

ACCOUNTS_APPS = [
    "portal.accounts",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]
# These come after Django's authentication and message middleware.
ACCOUNTS_MIDDLEWARE = [
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.language.ChosenLanguage",
    "portal.accounts.access.ClosedByDefault",
    "portal.accounts.services.admin_log.note_the_address",
]

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "account_login"
PASSWORD_RESET_TIMEOUT = 2 * 60 * 60
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
LANGUAGE_COOKIE_HTTPONLY = True
LANGUAGE_COOKIE_SAMESITE = "Lax"

# Throttling counts in the database, so it holds across processes and while Redis is down.
# At the default of 300 entries, a flood of made-up names would push real counts out.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "accounts_throttleentry",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
ALLAUTH_TRUSTED_PROXY_COUNT = PROXY_COUNT
# A whole office may share one address, so the tight limit is the one per account.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "20/m/ip,5/5m/key"}

ACCOUNT_ADAPTER = "portal.accounts.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*", "password2*"]
# The invitation has already shown that the address is theirs.
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_FORMS = {
    "login": f"{_FORMS}.LoginForm",
    "reauthenticate": f"{_FORMS}.ReauthenticateForm",
    "change_password": f"{_FORMS}.ChangePasswordForm",
    "reset_password": f"{_FORMS}.ResetPasswordForm",
    "reset_password_from_key": f"{_FORMS}.ResetPasswordKeyForm",
}

# Of archivists and clerks who sign in with a password.
REQUIRE_SECOND_FACTOR = flag("ACCESSIO_REQUIRE_SECOND_FACTOR")

# None keeps the administration log for ever.
LOG_DAYS = number("ACCESSIO_LOG_DAYS", 1) if text("ACCESSIO_LOG_DAYS") else None

MFA_FORMS = {
    "authenticate": f"{_FORMS}.CodeForm",
    "reauthenticate": f"{_FORMS}.CodeAgainForm",
    "activate_totp": f"{_FORMS}.ActivateTotpForm",
}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Accessio"
MFA_TOTP_TOLERANCE = 1

SOCIALACCOUNT_ADAPTER = "portal.accounts.openid.OpenIdAdapter"
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": openid_apps()}}
