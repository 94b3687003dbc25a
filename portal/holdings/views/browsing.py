"""Every fonds, the search, and one unit with those below it."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from ingest.container.names import storable
from portal.accounts.access import current_user
from portal.accounts.models import Permission
from portal.core.archive import current_language
from portal.core.errors import NotReady, Refused
from portal.core.pages import asked_number
from portal.holdings import queries
from portal.holdings.access import as_seen_by, browsable_units, fields_seen_by, visible_units
from portal.holdings.queries.inside import InsideSearch
from portal.holdings.services import catalogues, downloads, finding_aids, indexing, inside
from portal.holdings.services.orders import picked_codes
from portal.holdings.views.common import PAGE_SIZE, browsing_page, curating_page
from portal.units.amendments import on_unit
from portal.units.finding_aids import FindingAidChoice, ask_again


@browsing_page
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    """Lists every fonds, or the hits of the search `q`."""
    user = current_user(request)
    context: dict[str, object] = {"picked": picked_codes(user)}
    if text := storable(request.GET.get("q", "")).strip():
        deep = InsideSearch(text, visible_units(user)) if request.GET.get("inside") else None
        keys, has_more = deep.found if deep else queries.search(text, visible_units(user))
        hits = Paginator(keys, PAGE_SIZE).get_page(request.GET.get("page"))
        shown = queries.with_keys(list(hits))
        rows = [
            (as_seen_by(user, hit), parent and as_seen_by(user, parent))
            for hit, parent in queries.with_parents(shown)
        ]
        context |= {"text": text, "page": hits, "rows": rows, "has_more": has_more, "inside": bool(deep)}
        if deep:
            context |= {"file_hits": inside.hits_for(user, deep, shown), "indexing": indexing.progress()}
        if not user.may(Permission.RELEASE):
            context["by_code"] = [
                as_seen_by(user, each) for each in queries.with_codes([text]) if each.restrictions
            ]
    else:
        every_fonds = queries.all_fonds(queries.listed(browsable_units(user)))
        page = Paginator(every_fonds, PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {"page": page, "rows": [(as_seen_by(user, fonds), None) for fonds in page]}
        context["outdated"] = user.may(Permission.CURATE) and catalogues.outdated()
    return render(request, "holdings/index.html", context)


@browsing_page
@require_safe
def unit(request: HttpRequest, submission_id: UUID, number: int) -> HttpResponse:
    """Shows a unit, and those one level down."""
    user, after = current_user(request), asked_number(request, "after") or 0
    chosen = get_object_or_404(browsable_units(user), accession__submission=submission_id, number=number)
    below = list(queries.children(chosen, queries.listed(browsable_units(user)), after)[: PAGE_SIZE + 1])
    context: dict[str, object] = {
        "unit": as_seen_by(user, chosen),
        "ancestors": [as_seen_by(user, each) for each in queries.ancestors(chosen)],
        "fields": fields_seen_by(user, chosen),
        "rows": [(as_seen_by(user, child), None) for child in below[:PAGE_SIZE]],
        "after": after,
        "next_after": len(below) > PAGE_SIZE
        and (after + PAGE_SIZE if chosen.join_key else below[PAGE_SIZE - 1].number),
        "deliveries": [as_seen_by(user, each) for each in queries.with_peers([chosen])[1:]],
        "picked": picked_codes(user),
    }
    if user.may(Permission.CURATE):
        context["amendments"] = on_unit(submission_id, number, chosen.ancestors)
        if chosen.parent is None:
            context["fetches"] = catalogues.fetches(chosen.fonds).get(chosen.fonds)
            context["outdated"] = catalogues.outdated(chosen.fonds)
    return render(request, "holdings/unit.html", context)


@browsing_page
@require_safe
def preview(request: HttpRequest, submission_id: UUID, number: int, position: int) -> HttpResponse:
    """Shows a page of a file, beside the units around its own."""
    user, sheet = current_user(request), asked_number(request, "sheet") or 1
    chosen = get_object_or_404(browsable_units(user), accession__submission=submission_id, number=number)
    if as_seen_by(user, chosen) is not chosen:
        raise PermissionDenied
    around = [
        pair and reverse("holdings:preview", args=[submission_id, *pair])
        for pair in queries.files_around(chosen, position, visible_units(user))
    ]
    context: dict[str, object] = {
        "unit": chosen,
        "ancestors": [as_seen_by(user, each) for each in queries.ancestors(chosen)],
        "siblings": [as_seen_by(user, each) for each in queries.siblings_near(chosen)],
        "sheet": sheet,
    }
    try:
        context["file"] = file = downloads.file_of(chosen, position)
        context["preview"] = downloads.preview(chosen, user, file, sheet)
    except Refused as refusal:
        context["no_preview"] = refusal.message
    return render(
        request,
        "holdings/preview.html",
        context | {"position": position, "previous_file": around[0], "next_file": around[1]},
    )


@curating_page
@require_safe
def finding_aid(request: HttpRequest, submission_id: UUID) -> HttpResponseBase:
    """Answers with the finding aid of the fonds that a delivery belongs to."""
    accession = get_object_or_404(queries.accessions(), submission=submission_id)
    try:
        choice = FindingAidChoice.checked(request.GET.get("format", ""), current_language())
        return finding_aids.finding_aid(accession.fonds or submission_id, current_user(request), choice)
    except NotReady:
        return ask_again(render(request, "holdings/preparing.html"))
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:unit", submission_id, 1)
