"""Secrets, hosts and headers. An https base URL turns on everything that a TLS proxy calls for."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.local.folder import DataFolder
from portal.settings.base import BASE_URL, DATA_DIR, PROXY_COUNT
from portal.settings.environment import number, text

_site = urlsplit(BASE_URL)
if not _site.hostname or _site.path or _site.query:
    raise ImproperlyConfigured(
        "ACCESSIO_BASE_URL must name a host and no path, as in https://ingest.example.org."
    )
_tls = _site.scheme == "https"
_kept_key = DataFolder(DATA_DIR).secret_key

SECRET_KEY = text("ACCESSIO_SECRET_KEY") or (_kept_key.read_text().strip() if _kept_key.exists() else "")
METRICS_TOKEN = text("ACCESSIO_METRICS_TOKEN")
WEB_IDLE_SECONDS = number("ACCESSIO_WEB_IDLE_SECONDS", 300)

ALLOWED_HOSTS = [_site.hostname, "localhost", "127.0.0.1", "[::1]"]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _tls
SECURE_SSL_HOST = _site.netloc
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _tls else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = _tls
# Preloading binds a whole domain in every browser for years. That is for its owner to ask for, at the proxy.
SILENCED_SYSTEM_CHECKS = ["security.W021"]
