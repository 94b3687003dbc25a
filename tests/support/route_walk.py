"""Sends a request as one of the cast, notes what it changed, and undoes that."""

import os
import shutil
from dataclasses import dataclass
from datetime import timedelta
from http.cookies import SimpleCookie
from json import dumps

from django.conf import settings
from django.db import connection, transaction
from django.http import HttpResponseBase
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone
from django.utils.regex_helper import normalize

from portal.accounts.models import ApiToken, LogEntry
from portal.accounts.services.tokens import issue_token
from portal.submissions.models import Event, EventKind
from tests.support.accounts import client_of

SCOPES = {"token": "all", "read token": "read", "deliver token": "deliver"}
CSRF_TOKEN = "a" * 32
# Sessions and the counts of attempts are about the visit, not about the archive.
BOOKKEEPING = {"holdings_store", "django_session", "accounts_throttleentry"}
BOOKKEEPING |= {"holdings_cataloguedfonds", "holdings_deliverychange"}  # The record of a fetch, and a cache.
BOOKKEEPING |= {"holdings_viewing"}
HISTORIES = {"submissions_event", "accounts_logentry"}


def routed_paths(patterns=None, prefix="/"):
    """Every route, with {} for each parameter."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        text, names = normalize(pattern.pattern.regex.pattern)[0]
        path = prefix + text % dict.fromkeys(names, "{}")
        if isinstance(pattern, URLResolver):
            yield from routed_paths(pattern.url_patterns, path)
        else:
            yield path


@dataclass
class Outcome:
    response: HttpResponseBase
    body: bytes
    changed: set
    """Tables and files. The history and the log count only if they got more than a download or a viewing."""

    @property
    def is_refusal(self):
        to_sign_in = self.response.get("Location", "").startswith(f"{reverse('account_login')}?next=")
        return to_sign_in or self.response.status_code in (401, 403, 404, 405)


class Walker:
    def __init__(self, cast, spare_folder):
        self.client = Client(enforce_csrf_checks=True, raise_request_exception=False)
        self.sessions = {name: client_of(user).session.session_key for name, user in cast.items()}
        self.tokens = {
            (name, way): issue_token(user, way, scope)
            for name, user in cast.items()
            for way, scope in SCOPES.items()
        }
        ApiToken.objects.update(last_used_at=timezone.now() + timedelta(days=1))  # So that no use is written.
        self.spare_folder = shutil.copytree(settings.DATA_DIR, spare_folder)
        self.files, self.writes, self.events = _files(), _writes(), _events()

    def send(self, name, way, method, url, entry):
        """`way` is one of SCOPES, "session" or "session without CSRF token"."""
        with transaction.atomic():
            response = self._request(name, way, method, url, entry)
            body = response.getvalue()
            before, self.writes = self.writes, _writes()
            changed = {table for table, _ in self.writes - before} - BOOKKEEPING
            if changed & HISTORIES and _events() == self.events:
                changed -= HISTORIES
            transaction.set_rollback(True)
        return Outcome(response, body, changed | self._restore_files())

    def _request(self, name, way, method, url, entry):
        self.client.cookies = cookies = SimpleCookie({settings.CSRF_COOKIE_NAME: CSRF_TOKEN})
        headers = entry.headers | ({"X-CSRFToken": CSRF_TOKEN} if way == "session" else {})
        if (name, way) in self.tokens:
            headers["Authorization"] = f"Bearer {self.tokens[name, way]}"
        elif name in self.sessions:
            cookies[settings.SESSION_COOKIE_NAME] = self.sessions[name]
        body = dumps(entry.json) if entry.json and method not in ("GET", "HEAD") else ""
        return self.client.generic(
            method, url, body, "application/json", headers=headers, query_params=entry.query
        )

    def _restore_files(self):
        changed = {name for _, name, _ in _files() ^ self.files}
        if changed:
            shutil.rmtree(settings.DATA_DIR)
            shutil.copytree(self.spare_folder, settings.DATA_DIR)
        return changed


def _writes():
    """PostgreSQL's own count of the rows that this transaction has written, so no way of writing escapes."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)"
            " + pg_stat_get_xact_tuples_deleted(oid) FROM pg_class"
            " WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace"
        )
        return set(cursor.fetchall())


def _events():
    history = Event.objects.exclude(kind__in=[EventKind.DOWNLOADED, EventKind.VIEWED])
    return history.count(), LogEntry.objects.exclude(kind="closed_fetched").count()


def _files():
    kept = (folder for folder in settings.DATA_DIR.iterdir() if folder.name not in ("cache", "scratch"))
    return {file for folder in kept if folder.is_dir() for file in _files_in(folder)}


def _files_in(folder):
    for entry in os.scandir(folder):
        yield from _files_in(entry) if entry.is_dir() else [(entry.path, entry.name, entry.stat().st_size)]
