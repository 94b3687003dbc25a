"""The fonds that have changed since their finding aid was fetched."""

from itertools import islice
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from ingest.description.catalogue_ids import file_stem
from portal.accounts.access import current_user
from portal.core.errors import Refused
from portal.core.tables import BYTE_ORDER_MARK, csv_bytes
from portal.holdings.services import catalogues
from portal.holdings.views.waiting import curating_page

FONDS_PER_PAGE = 20
UNITS_SHOWN = 50


@curating_page
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    """Lists those fonds, first the ones with units to unpublish."""
    page = Paginator(catalogues.outdated(), FONDS_PER_PAGE).get_page(request.GET.get("page"))
    shown = [(each, list(islice(each.fonds.withdrawals, UNITS_SHOWN + 1))) for each in page]
    rows = [(each, units[:UNITS_SHOWN], len(units) > UNITS_SHOWN) for each, units in shown]
    return render(request, "holdings/catalogues.html", {"page": page, "rows": rows})


@curating_page
@require_safe
def units_to_unpublish(request: HttpRequest, fonds: UUID) -> HttpResponse:
    """Answers with all of one fonds' units to unpublish, as CSV."""
    rows, stem = [("reference_code", "change", "title")], "fonds"
    for each in catalogues.outdated(fonds):
        stem = file_stem(each.fonds.first_code)
        rows += [(code, change, unit.title if unit else "") for code, change, unit in each.fonds.withdrawals]
    headers = {"Content-Disposition": f'attachment; filename="{stem}-unpublish.csv"'}
    return HttpResponse(BYTE_ORDER_MARK + csv_bytes(rows), "text/csv; charset=utf-8", headers=headers)


@curating_page
@require_POST
def unpublished(request: HttpRequest, fonds: UUID) -> HttpResponse:
    """Notes that the units which the page has shown are no longer published."""
    try:
        shown_entry = int(request.POST.get("entry", ""))
    except ValueError:
        shown_entry = -1
    try:
        catalogues.note_unpublished(current_user(request), fonds, shown_entry)
    except Refused as refusal:
        messages.error(request, refusal.message)
    return redirect("holdings:catalogues")
