"""Resumable uploads by tus 1.0, with the extensions creation, termination and expiration."""

import base64
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.urls import path, reverse
from django.utils.http import http_date
from django.utils.translation import gettext as _

from ingest.limits import Limits
from portal.accounts.access import current_user, upload_api
from portal.core import logs
from portal.core.errors import Refused, api_response
from portal.submissions.api.schemas import intent_from
from portal.submissions.models import Upload
from portal.submissions.services import resumable

VERSION = "1.0.0"
# A block is synced and recorded as one, so this is the most that a killed server can forget.
BLOCK_BYTES = 4 * 2**20
READ_BYTES = 2**18

Methods = dict[str, Callable[[], HttpResponse]]


@upload_api
def uploads(request: HttpRequest) -> HttpResponse:
    """Begins an upload."""
    return _answer(request, {"POST": lambda: _create(request)})


@upload_api
def upload(request: HttpRequest, upload_id: UUID) -> HttpResponse:
    """Says how far an upload has got, adds to it, or ends it."""
    methods: Methods = {
        "HEAD": lambda: _inspect(_own(request, upload_id)),
        "PATCH": lambda: _append(request, _own(request, upload_id)),
        "DELETE": lambda: _terminate(_own(request, upload_id)),
    }
    with logs.about(upload_id):
        return _answer(request, methods)


def _answer(request: HttpRequest, methods: Methods) -> HttpResponse:
    method = request.method or ""
    if method == "POST":  # only a POST, so that no GET can change anything
        method = request.headers.get("X-HTTP-Method-Override", method).upper()
    response: HttpResponse
    try:
        if method == "OPTIONS":
            response = _capabilities()
        elif method not in methods:
            response = HttpResponseNotAllowed([*methods, "OPTIONS"])
        elif request.headers.get("Tus-Resumable") != VERSION:
            raise Refused(f"Send the header Tus-Resumable: {VERSION}.", HTTPStatus.PRECONDITION_FAILED)
        else:
            response = methods[method]()
    except Refused as refusal:
        response = api_response(request, refusal)
    response["Tus-Resumable"] = response["Tus-Version"] = VERSION
    return response


def _capabilities() -> HttpResponse:
    largest = Limits.from_environment().upload_bytes
    headers = {"Tus-Extension": "creation,termination,expiration", "Tus-Max-Size": str(largest)}
    return HttpResponse(status=HTTPStatus.NO_CONTENT, headers=headers)


def _create(request: HttpRequest) -> HttpResponse:
    header = request.headers.get("Upload-Metadata", "")
    metadata = _decoded(header)
    intent = intent_from(request, metadata.get("filename") or metadata.get("name", ""), metadata)
    created = resumable.create_upload(
        current_user(request), _number(request, "Upload-Length"), intent, header
    )
    response = _standing(created, HTTPStatus.CREATED)
    response["Location"] = request.build_absolute_uri(reverse("tus:upload", args=[created.pk]))
    return response


def _inspect(upload: Upload) -> HttpResponse:
    # A client takes a full offset for success, so it must not see one before there is a submission.
    resumable.finish_if_complete(upload)
    response = _standing(upload, HTTPStatus.OK)
    response["Upload-Length"] = upload.length
    response["Cache-Control"] = "no-store"
    if upload.metadata:
        response["Upload-Metadata"] = upload.metadata
    return response


def _append(request: HttpRequest, upload: Upload) -> HttpResponse:
    if request.content_type != "application/offset+octet-stream":
        message = "Send the header Content-Type: application/offset+octet-stream."
        raise Refused(message, HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
    offset = _number(request, "Upload-Offset")
    if offset == upload.offset and offset + int(request.META.get("CONTENT_LENGTH") or 0) > upload.length:
        raise resumable.too_long()
    resumable.append(upload, offset, _blocks(request))
    return _standing(upload, HTTPStatus.NO_CONTENT)


def _terminate(upload: Upload) -> HttpResponse:
    resumable.terminate(upload)
    return HttpResponse(status=HTTPStatus.NO_CONTENT)


def _own(request: HttpRequest, upload_id: UUID) -> Upload:
    found = Upload.objects.filter(pk=upload_id, user=current_user(request)).first()
    if found is None:
        raise Refused(_("There is no such upload. It may have expired."), HTTPStatus.NOT_FOUND)
    return found


def _standing(upload: Upload, status: HTTPStatus) -> HttpResponse:
    response = HttpResponse(status=status, headers={"Upload-Offset": str(upload.offset)})
    if upload.submission_id:
        response["Submission-Id"] = str(upload.submission_id)
    else:
        response["Upload-Expires"] = http_date(upload.expires_at.timestamp())
    return response


def _blocks(request: HttpRequest) -> Iterator[bytearray]:
    """Yields the body, as far as it arrives."""
    # Django reads nothing of a chunked body, although gunicorn has decoded it.
    is_chunked = not request.META.get("CONTENT_LENGTH") and request.META.get("wsgi.input_terminated")
    body = request.META["wsgi.input"] if is_chunked else request
    block = bytearray()
    with suppress(OSError):
        while piece := body.read(READ_BYTES):
            block += piece
            if len(block) >= BLOCK_BYTES:
                yield block
                block = bytearray()
    if block:
        yield block


def _number(request: HttpRequest, header: str) -> int:
    text = request.headers.get(header, "")
    if not (text.isascii() and text.isdecimal() and len(text) < 19):
        raise Refused(f"The header {header} must be a number of bytes.", HTTPStatus.BAD_REQUEST)
    return int(text)


def _decoded(header: str) -> dict[str, str]:
    pairs = (pair.strip().partition(" ") for pair in header.split(",") if pair.strip())
    try:
        if not header.isprintable():
            raise ValueError(header)
        return {
            key: base64.b64decode(value, validate=True).decode(errors="replace") for key, _, value in pairs
        }
    except ValueError:
        raise Refused("The values in Upload-Metadata must be in Base64.", HTTPStatus.BAD_REQUEST) from None


app_name = "tus"
urlpatterns = [
    path("uploads", uploads, name="create"),
    path("uploads/<uuid:upload_id>", upload, name="upload"),
]
