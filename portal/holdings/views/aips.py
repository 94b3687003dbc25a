"""The AIPs with their audits and conversions, and the producer's receipt for them."""

from contextlib import suppress
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import Refused
from portal.core.pages import carried_out, form_methods, posted
from portal.holdings import inventory, queries
from portal.holdings.access import aip_for
from portal.holdings.forms import ConversionForm
from portal.holdings.models import Conversion
from portal.holdings.services import downloads, receipts
from portal.holdings.services.conversions import order_conversion
from portal.holdings.services.fixity import request_audit
from portal.holdings.views.common import PAGE_SIZE, curating_page
from portal.jobs.queueing import is_unfinished
from portal.submissions.access import submission_for, visible_submissions
from portal.submissions.queries.lifecycle import receipt_for

AUDITS_SHOWN = 20

CONVERSIONS_PER_PAGE = 10


@curating_page
@require_safe
def aips(request: HttpRequest) -> HttpResponse:
    """Lists all AIPs, the damaged ones, or those of one submission."""
    submission, only_damaged = None, "damaged" in request.GET
    with suppress(ValueError):
        submission = UUID(request.GET.get("submission", ""))
    page = Paginator(inventory.aips(submission, only_damaged, with_replaced=True), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    context = {"page": page, "only_damaged": only_damaged, "of_submission": submission}
    return render(request, "holdings/aips.html", context)


@curating_page
@require_safe
def aip(request: HttpRequest, aip_id: UUID) -> HttpResponse:
    """Shows an AIP with its copies, versions and audits."""
    # Asked first: if the audit ends while the rest is read, the page looks again.
    is_being_audited = is_unfinished("audit", str(aip_id))
    try:
        found = aip_for(current_user(request), aip_id)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:removals")
    audits = list(found.audits.all()[:AUDITS_SHOWN])
    context = {
        "removal": inventory.removal_of(aip_id),
        "copies": inventory.copies_of(found),
        "last_audit": next((audit for audit in audits if not audit.store), None),
        "aip": found,
        "versions": inventory.versions_of(found),
        "units": queries.with_codes([found.unit_code]),
        "submission": visible_submissions(current_user(request)).filter(pk=found.submission).first(),
        "audits": audits,
        "is_being_audited": is_being_audited,
    }
    return render(request, "holdings/aip.html", context)


@curating_page
@require_POST
def audit(request: HttpRequest, aip_id: UUID) -> HttpResponse:
    """Has an AIP audited now."""
    with suppress(Refused):  # Its page says why.
        request_audit(aip_for(current_user(request), aip_id))
    return redirect("holdings:aip", aip_id)


@curating_page
@require_safe
def download(request: HttpRequest, aip_id: UUID) -> HttpResponseBase:
    """Answers with an AIP and the later decisions about it, as a ZIP."""
    try:
        return downloads.aip_as_zip(
            aip_for(current_user(request), aip_id),
            current_user(request),
            "damaged" in request.GET,
            with_ledger=True,
        )
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:aip", aip_id)


@needs(Permission.SUBMIT)
@require_safe
def receipt(request: HttpRequest, submission_id: UUID) -> HttpResponse:
    """Shows the receipt of an archived submission, and what has happened since."""
    submission = submission_for(current_user(request), submission_id)
    if submission.archived_at is None:
        raise Http404
    given = receipt_for(submission)
    page = Paginator(receipts.listed_aips(given.fixed), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "submission": submission,
        "receipt": given,
        "page": page,
        "later": receipts.later_events(submission.pk),
    }
    return render(request, "holdings/receipt.html", context)


@curating_page
@form_methods
def conversions(request: HttpRequest) -> HttpResponse:
    """Lists the conversions, and orders one."""
    form = ConversionForm(posted(request), initial={"fonds": request.GET.get("fonds", "")})
    if carried_out(form, lambda: order_conversion(current_user(request), **form.cleaned_data)):
        return redirect("holdings:conversions")
    page = Paginator(Conversion.objects.select_related("created_by"), CONVERSIONS_PER_PAGE).get_page(
        request.GET.get("page")
    )
    context = {"form": form, "page": page, "is_under_way": any(each.pending for each in page)}
    return render(request, "holdings/conversions.html", context)
