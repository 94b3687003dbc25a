"""The accession register, the units whose protection ends, and the fonds that a catalogue has outdated."""

from itertools import islice
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from ingest.description.catalogue_ids import file_stem
from portal.accounts.access import current_user
from portal.core.downloads import csv_attachment
from portal.core.pages import asked_number, showing_a_refusal
from portal.holdings import queries
from portal.holdings.access import visible_units
from portal.holdings.services import catalogues, register
from portal.holdings.services.orders import picked_codes
from portal.holdings.views.common import PAGE_SIZE, curating_page

MOST_BARS = 12

FONDS_PER_PAGE = 20
UNITS_SHOWN = 50


@curating_page
@require_safe
def accessions(request: HttpRequest) -> HttpResponse:
    """Shows the register with its charts, or with `csv` answers with one of its tables."""
    if (by := request.GET.get("csv")) is not None:
        return register.as_csv(by if by in register.GROUPINGS else "")
    headings = {
        "year": _("Files by year of archiving"),
        "office": _("Files by office"),
        "format": _("Files by format"),
    }
    charts = []
    for by, totals in register.totals().items():
        shown = totals[-MOST_BARS:] if by == "year" else totals[:MOST_BARS]
        most = max([1, *(total.files for total in shown)])
        charts.append(
            (by, headings[by], [(total, f"{total.files / most:.1%}") for total in shown], len(totals))
        )
    page = Paginator(register.register(), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "holdings/accessions.html", {"page": page, "charts": charts})


@curating_page
@require_safe
def expiring(request: HttpRequest) -> HttpResponse:
    """Lists the units whose protection ends in a year, by default this one."""
    year = asked_number(request, "year") or timezone.localdate().year
    page = Paginator(
        queries.expiring_in(year, queries.listed(visible_units(current_user(request)))), PAGE_SIZE
    ).get_page(request.GET.get("page"))
    context = {
        "year": year,
        "page": page,
        "rows": queries.with_parents(list(page)),
        "picked": picked_codes(current_user(request)),
    }
    return render(request, "holdings/expiring.html", context)


@curating_page
@require_safe
def outdated_fonds(request: HttpRequest) -> HttpResponse:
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
    return csv_attachment(rows, f"{stem}-unpublish.csv")


@curating_page
@require_POST
def unpublished(request: HttpRequest, fonds: UUID) -> HttpResponse:
    """Notes that the units which the page has shown are no longer published."""
    try:
        shown_entry = int(request.POST.get("entry", ""))
    except ValueError:
        shown_entry = -1
    with showing_a_refusal(request):
        catalogues.note_unpublished(current_user(request), fonds, shown_entry)
    return redirect("holdings:catalogues")
