"""Makes every form safe to send twice: a repeat gets the first answer, and changes nothing.

Each page gives its forms a new CSRF token, so two requests with the same cookies and the same body are one
form sent twice. The upload form is multipart, and has a key of its own.
"""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cryptography.fernet import Fernet
from django.conf import settings
from django.core.cache import cache
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils.crypto import salted_hmac

from portal.core.middleware import API_ROOT, Handler

REMEMBERED_SECONDS = 120
_MARK = "has_changed_something"


def final(response: HttpResponse) -> HttpResponse:
    """Marks a page that answers a successful form in place of a redirect, so that a repeat gets it too."""
    setattr(response, _MARK, True)
    return response


def answer_repeated_forms(get_response: Handler) -> Handler:
    """Lets a repeated form wait for the first one, and gives it that one's answer."""

    def answer(request: HttpRequest) -> HttpResponseBase:
        if not _is_form(request):
            return get_response(request)
        name = _digest(request, "name")
        # An answer can hold a session or a token. Only the same request can derive the key to it.
        cipher = Fernet(base64.urlsafe_b64encode(_digest(request, "key")))
        with _one_at_a_time(name):
            if first := cache.get(f"form:{name.hex()}"):
                return _restored(cipher.decrypt(first))
            response = get_response(request)
            if isinstance(response, HttpResponseRedirect) or (
                isinstance(response, HttpResponse) and hasattr(response, _MARK)
            ):
                cache.set(f"form:{name.hex()}", cipher.encrypt(_stored(response)), REMEMBERED_SECONDS)
            return response

    return answer


def _is_form(request: HttpRequest) -> bool:
    return (
        request.method == "POST"
        and request.content_type == "application/x-www-form-urlencoded"
        and not request.path_info.startswith(API_ROOT)
        and b"csrfmiddlewaretoken=" in request.body
    )


def _digest(request: HttpRequest, purpose: str) -> bytes:
    cookies = [
        request.COOKIES.get(name) for name in (settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME)
    ]
    identity = json.dumps([request.get_full_path(), cookies]).encode() + request.body
    return salted_hmac(f"repeated form {purpose}", identity, algorithm="sha256").digest()


@contextmanager
def _one_at_a_time(name: bytes) -> Iterator[None]:
    key = int.from_bytes(name[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:  # A lost connection has lost its locks too.
            cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


def _stored(response: HttpResponse) -> bytes:
    cookies = {name: (morsel.value, dict(morsel)) for name, morsel in response.cookies.items()}
    return json.dumps([response.status_code, dict(response.items()), response.text, cookies]).encode()


def _restored(stored: bytes) -> HttpResponse:
    status, headers, text, cookies = json.loads(stored)
    response = HttpResponse(text, status=status, headers=headers)
    for name, (value, attributes) in cookies.items():
        response.cookies[name] = value
        response.cookies[name].update(attributes)
    return response
