"""Django's SMTP backend, for passwords beyond ASCII too."""

import smtplib
from base64 import b64encode

from django.core.mail.backends import smtp

_SIGNED_IN = 235


class _Connection(smtplib.SMTP):
    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        """Signs in with UTF-8, as RFC 4616 asks. smtplib sends only ASCII."""
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        if "PLAIN" in self.esmtp_features.get("auth", "").upper().split():
            code, reply = self.docmd("AUTH PLAIN", _encoded(f"\0{user}\0{password}"))
        else:
            self.docmd("AUTH LOGIN", _encoded(user))
            code, reply = self.docmd(_encoded(password))
        if code != _SIGNED_IN:
            raise smtplib.SMTPAuthenticationError(code, reply)
        return code, reply


class _TlsConnection(_Connection, smtplib.SMTP_SSL):
    pass


class SmtpBackend(smtp.EmailBackend):
    """Sends mail to the server of ACCESSIO_SMTP_URL."""

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _TlsConnection if self.use_ssl else _Connection


def _encoded(text: str) -> str:
    return b64encode(text.encode()).decode()
