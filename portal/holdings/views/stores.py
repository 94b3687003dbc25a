"""The stores, and the report on their audits."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import Refused
from portal.holdings import inventory
from portal.holdings.forms import FixityReportForm
from portal.holdings.services.fixity_report import fixity_report
from portal.holdings.views.common import PAGE_SIZE, curating_page
from portal.submissions.access import visible_submissions

FINDINGS_SHOWN = 500


@needs(Permission.CURATE)
@require_safe
def stores(request: HttpRequest) -> HttpResponse:
    """Shows each store with its copies, and the uploads that are damaged."""
    damaged = (
        visible_submissions(current_user(request))
        .exclude(upload_damaged_at=None)
        .filter(original_deleted_at=None)
    )
    context = {"figures": inventory.store_figures(), "damaged_uploads": damaged[:PAGE_SIZE]}
    return render(request, "holdings/stores.html", context)


@curating_page
@require_safe
def report(request: HttpRequest) -> HttpResponseBase:
    """Shows the fixity report as a page to print, or with `csv` answers with a line for each audit."""
    form, found = FixityReportForm(request.GET), None
    if form.is_valid():
        try:
            found = fixity_report(**form.cleaned_data)
        except Refused as refusal:
            form.add_error(refusal.field, refusal.message)
    if found is None:
        return render(request, "holdings/fixity_report.html", {"form": form})
    if "csv" in request.GET:
        return found.as_csv()
    context = {
        "form": FixityReportForm(initial=form.cleaned_data | {"since": found.since, "until": found.until}),
        "report": found,
        "totals": found.totals(),
        "findings": found.findings()[:FINDINGS_SHOWN],
        "finding_count": found.findings().count(),
        "now": timezone.now(),
    }
    return render(request, "holdings/fixity_report.html", context)
