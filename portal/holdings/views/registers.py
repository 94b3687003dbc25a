"""The accession register, and the units whose protection ends in a year."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user
from portal.core.pages import asked_number
from portal.holdings import queries
from portal.holdings.services import register
from portal.holdings.services.orders import picked_codes
from portal.holdings.views.browsing import PAGE_SIZE
from portal.holdings.views.waiting import curating_page

MOST_BARS = 12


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
    page = Paginator(queries.expiring_in(year, queries.listed()), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "year": year,
        "page": page,
        "rows": queries.with_parents(list(page)),
        "picked": picked_codes(current_user(request)),
    }
    return render(request, "holdings/expiring.html", context)
