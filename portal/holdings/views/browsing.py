"""Every fonds, the search, and one unit with those below it."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from ingest.container.names import storable
from portal.accounts.access import current_user
from portal.core.archive import current_language
from portal.core.errors import NotReady, Refused
from portal.core.pages import asked_number
from portal.holdings import queries
from portal.holdings.access import visible_units
from portal.holdings.services import catalogues, downloads, finding_aids
from portal.holdings.services.orders import picked_codes
from portal.holdings.views.common import PAGE_SIZE, browsing_page, curating_page
from portal.units.amendments import on_unit
from portal.units.finding_aids import FindingAidChoice, ask_again


@browsing_page
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    """Lists every fonds, or the hits of the search `q`."""
    context: dict[str, object] = {"picked": picked_codes(current_user(request))}
    if text := storable(request.GET.get("q", "")).strip():
        keys, has_more = queries.search(text, visible_units(current_user(request)))
        hits = Paginator(keys, PAGE_SIZE).get_page(request.GET.get("page"))
        rows = queries.with_parents(queries.with_keys(list(hits)))
        context |= {"text": text, "page": hits, "rows": rows, "has_more": has_more}
    else:
        page = Paginator(
            queries.all_fonds(queries.listed(visible_units(current_user(request)))), PAGE_SIZE
        ).get_page(request.GET.get("page"))
        context |= {
            "page": page,
            "rows": [(fonds, None) for fonds in page],
            "outdated": catalogues.outdated(),
        }
    return render(request, "holdings/index.html", context)


@browsing_page
@require_safe
def unit(request: HttpRequest, submission_id: UUID, number: int) -> HttpResponse:
    """Shows a unit, and those one level down."""
    chosen = get_object_or_404(
        visible_units(current_user(request)), accession__submission=submission_id, number=number
    )
    after = asked_number(request, "after") or 0
    below = list(
        queries.children(chosen, queries.listed(visible_units(current_user(request))), after)[: PAGE_SIZE + 1]
    )
    context = {
        "unit": chosen,
        "ancestors": queries.ancestors(chosen),
        "fields": chosen.fields,
        "rows": [(child, None) for child in below[:PAGE_SIZE]],
        "after": after,
        "next_after": len(below) > PAGE_SIZE
        and (after + PAGE_SIZE if chosen.join_key else below[PAGE_SIZE - 1].number),
        "amendments": on_unit(submission_id, number, chosen.ancestors),
        "deliveries": queries.with_peers([chosen])[1:],
        "picked": picked_codes(current_user(request)),
    }
    if chosen.parent is None:
        context["fetches"] = catalogues.fetches(chosen.fonds).get(chosen.fonds)
        context["outdated"] = catalogues.outdated(chosen.fonds)
    return render(request, "holdings/unit.html", context)


@browsing_page
@require_safe
def preview(request: HttpRequest, submission_id: UUID, number: int, position: int) -> HttpResponse:
    """Shows a page of a file, beside the units around its own."""
    chosen = get_object_or_404(
        visible_units(current_user(request)), accession__submission=submission_id, number=number
    )
    above, sheet = queries.ancestors(chosen), asked_number(request, "sheet") or 1
    around = [
        pair and reverse("holdings:preview", args=[submission_id, *pair])
        for pair in queries.files_around(chosen, position)
    ]
    context: dict[str, object] = {
        "unit": chosen,
        "ancestors": above,
        "siblings": queries.siblings_near(chosen),
        "sheet": sheet,
    }
    try:
        context["file"] = file = downloads.file_of(chosen, position)
        context["preview"] = downloads.preview(chosen, current_user(request), file, sheet)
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
