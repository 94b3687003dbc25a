"""Writes the administration log: who did what, when and from where.

An entry is written in the transaction of what it records. It names units by their code, never by a title.
"""

from collections.abc import Iterable
from contextvars import ContextVar
from datetime import timedelta

from allauth.account.adapter import get_adapter
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from ingest.container.names import storable
from portal.accounts.models import LogEntry, LogKind, Place, User
from portal.core.middleware import Handler

_request: ContextVar[HttpRequest | None] = ContextVar("request", default=None)


def note_the_address(get_response: Handler) -> Handler:
    """Lets every entry that a request causes know where that came from."""

    def answer(request: HttpRequest) -> HttpResponseBase:
        earlier = _request.set(request)
        try:
            return get_response(request)
        finally:
            _request.reset(earlier)

    return answer


def client_address() -> str:
    """Returns the IP address of the current request's client, as the trusted proxies give it."""
    if (request := _request.get()) is None:
        return ""
    try:
        return str(get_adapter().get_client_ip(request))
    except (ImproperlyConfigured, PermissionDenied):  # It has come past the proxies.
        return str(request.META.get("REMOTE_ADDR", ""))


def log_entry(
    kind: LogKind,
    actor: User | None,
    subject: object = "",
    places: Iterable[Place] = (),
    /,
    **details: object,
) -> None:
    """Adds an entry. Details that are None or empty are left out."""
    LogEntry.objects.create(
        kind=kind,
        actor=actor.username if actor else "",
        token=actor.token.name if actor and actor.token else "",
        address=client_address(),
        subject=storable(subject.username if isinstance(subject, User) else str(subject)),
        places=list(places),
        details={name: value for name, value in details.items() if value not in (None, "")},
    )


def delete_old_entries() -> None:
    """Deletes the entries that are older than the settings keep them."""
    if settings.LOG_DAYS is not None:
        LogEntry.objects.filter(at__lt=timezone.now() - timedelta(days=settings.LOG_DAYS)).delete()
