"""Mail goes to the SMTP server if one is set, and otherwise into the data folder."""

from urllib.parse import unquote, urlsplit

from portal.settings.base import BASE_URL, DATA_DIR
from portal.settings.environment import mailbox, url

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_smtp = url("ACCESSIO_SMTP_URL", tuple(_PORTS))

EMAIL_BACKEND = "portal.mail.smtp.SmtpBackend" if _smtp.hostname else "portal.local.mail.FolderBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_HOST = _smtp.hostname or ""
EMAIL_PORT = _smtp.port or _PORTS.get(_smtp.scheme, 25)
EMAIL_HOST_USER = unquote(_smtp.username or "")
EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_USE_TLS = _smtp.scheme == "smtp+starttls"
EMAIL_USE_SSL = _smtp.scheme == "smtps"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = mailbox("ACCESSIO_MAIL_FROM", f"Accessio <accessio@{urlsplit(BASE_URL).hostname}>")
