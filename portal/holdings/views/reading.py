"""The reading room: the pages behind a view-only link. They need no account, and set no cookie."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Concatenate, ParamSpec
from urllib.parse import urlencode
from uuid import UUID

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from portal.accounts.access import public
from portal.core.archive import current_language
from portal.core.errors import Refused
from portal.core.pages import asked_number
from portal.holdings.access import fields_for_readers
from portal.holdings.services.reading import Reading, files_shown
from portal.holdings.views.common import PAGE_SIZE

P = ParamSpec("P")
Rendering = tuple[str, dict[str, object]]
"""A template's name, and its context."""


def _by_link(
    view: Callable[Concatenate[HttpRequest, Reading, P], Rendering],
) -> Callable[..., HttpResponseBase]:
    """Hands the view the order that the link's key opens, and renders its answer in the reader's language."""

    def opened(request: HttpRequest, dip_id: UUID, *args: P.args, **kwargs: P.kwargs) -> HttpResponse:
        chosen, key = request.GET.get("lang", ""), request.GET.get("key", "")
        is_chosen = chosen in dict(settings.LANGUAGES)
        translation.activate(chosen if is_chosen else current_language())
        try:
            reading = Reading.opened(dip_id, key)
            translation.activate(chosen if is_chosen else reading.dip.language)
            template, context = view(request, reading, *args, **kwargs)
            context |= {"dip": reading.dip, "key": urlencode(_onward(reading))}
            response = render(request, f"reading/{template}.html", context)
        except Refused as refusal:
            response = render(
                request, "reading/refused.html", {"cause": refusal.message}, status=refusal.status
            )
        response["Referrer-Policy"], response["X-Robots-Tag"] = "no-referrer", "noindex, nofollow"
        return response

    return public(require_safe(opened))


@_by_link
def order(request: HttpRequest, reading: Reading) -> Rendering:
    """Lists the ordered units."""
    reading.record()
    return "order", {"units": reading.tops}


@_by_link
def unit(request: HttpRequest, reading: Reading, submission_id: UUID, number: int) -> Rendering:
    """Shows a unit's description, its files and the units in it."""
    chosen = reading.unit(submission_id, number)
    below = reading.children(chosen, asked_number(request, "after") or 0, PAGE_SIZE + 1)
    reading.record(chosen)
    return "unit", {
        "unit": chosen,
        "ancestors": reading.ancestors(chosen),
        "fields": fields_for_readers(chosen.fields),
        "files": files_shown(chosen),
        "units": below[:PAGE_SIZE],
        "next_after": len(below) > PAGE_SIZE and below[PAGE_SIZE - 1].number,
    }


@_by_link
def page(
    request: HttpRequest, reading: Reading, submission_id: UUID, number: int, position: int
) -> Rendering:
    """Shows one page of a file, or says why it cannot be shown."""
    chosen, sheet = reading.unit(submission_id, number), asked_number(request, "sheet") or 1
    files = files_shown(chosen)
    if not 1 <= position <= len(files):
        raise Refused(_("The unit has no such file."), HTTPStatus.NOT_FOUND)
    context: dict[str, object] = {"unit": chosen, "ancestors": reading.ancestors(chosen), "sheet": sheet}
    try:
        context["preview"] = reading.page(chosen, files[position - 1].file, sheet)
        reading.record(chosen, position, sheet)
    except Refused as refusal:
        context["no_preview"] = refusal.message
    for name, other in (("previous_file", position - 1), ("next_file", position + 1)):
        if 1 <= other <= len(files):
            place = [reading.dip.pk, submission_id, number, other]
            context[name] = reverse("holdings:reading_page", args=place, query=_onward(reading))
    return "page", context | {"name": files[position - 1].name}


def _onward(reading: Reading) -> dict[str, str]:
    """Returns the query that each link between these pages carries."""
    return {"key": reading.dip.key, "lang": current_language()}
