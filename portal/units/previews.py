"""Shows a page of a file."""

from collections.abc import Iterable
from http import HTTPStatus

from django.http import HttpResponse
from django.utils.translation import gettext as _

from ingest.scan.previews import Preview, preview_kind, render
from portal.core.errors import Refused


def page_of(
    chunks: Iterable[bytes], name: str, media_type: str, size: int, page: int, watermark: str = ""
) -> Preview:
    """Renders one page of a file, or says why it cannot. With a watermark, it is always a picture."""
    if (kind := preview_kind(name, media_type, size)) is None:
        raise Refused(
            _("There is no preview for a file of this format or size."), HTTPStatus.UNSUPPORTED_MEDIA_TYPE
        )
    if (shown := render(chunks, size, kind, page, watermark=watermark)) is None:
        raise Refused(
            _("This file cannot be shown. It may be damaged or locked."), HTTPStatus.UNPROCESSABLE_ENTITY
        )
    if page > shown.page_count:
        raise Refused(_("This file has no such page."), HTTPStatus.NOT_FOUND, "page")
    return shown


def as_response(shown: Preview) -> HttpResponse:
    """Returns a preview for the API."""
    charset = "; charset=utf-8" if shown.media_type == "text/plain" else ""
    headers = {"Page-Count": str(shown.page_count), "X-Content-Type-Options": "nosniff"}
    return HttpResponse(shown.data, content_type=shown.media_type + charset, headers=headers)
