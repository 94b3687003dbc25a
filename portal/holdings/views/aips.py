"""The AIPs with their audits, and the producer's receipt for them."""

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
from portal.holdings import queries
from portal.holdings.access import aip_for
from portal.holdings.services import downloads, receipts
from portal.holdings.services.fixity import request_audit
from portal.holdings.views.browsing import PAGE_SIZE
from portal.holdings.views.waiting import curating_page
from portal.jobs.queries import is_unfinished
from portal.submissions.access import submission_for, visible_submissions
from portal.submissions.queries.receipts import receipt_for

AUDITS_SHOWN = 20


@curating_page
@require_safe
def aips(request: HttpRequest) -> HttpResponse:
    submission, only_damaged = None, "damaged" in request.GET
    with suppress(ValueError):
        submission = UUID(request.GET.get("submission", ""))
    page = Paginator(queries.aips(submission, only_damaged, with_replaced=True), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    context = {"page": page, "only_damaged": only_damaged, "of_submission": submission}
    return render(request, "holdings/aips.html", context)


@curating_page
@require_safe
def aip(request: HttpRequest, aip_id: UUID) -> HttpResponse:
    # Asked first: if the audit ends while the rest is read, the page looks again.
    is_being_audited = is_unfinished("audit", str(aip_id))
    try:
        found = aip_for(current_user(request), aip_id)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:removals")
    audits = list(found.audits.all()[:AUDITS_SHOWN])
    context = {
        "removal": queries.removal_of(aip_id),
        "copies": queries.copies_of(found),
        "last_audit": next((audit for audit in audits if not audit.store), None),
        "aip": found,
        "versions": queries.versions_of(found),
        "units": queries.with_codes([found.unit_code]),
        "submission": visible_submissions(current_user(request)).filter(pk=found.submission).first(),
        "audits": audits,
        "is_being_audited": is_being_audited,
    }
    return render(request, "holdings/aip.html", context)


@curating_page
@require_POST
def audit(request: HttpRequest, aip_id: UUID) -> HttpResponse:
    with suppress(Refused):  # Its page says why.
        request_audit(aip_for(current_user(request), aip_id))
    return redirect("holdings:aip", aip_id)


@curating_page
@require_safe
def download(request: HttpRequest, aip_id: UUID) -> HttpResponseBase:
    try:
        return downloads.aip_as_zip(
            aip_for(current_user(request), aip_id), current_user(request), "damaged" in request.GET
        )
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:aip", aip_id)


@needs(Permission.SUBMIT)
@require_safe
def receipt(request: HttpRequest, submission_id: UUID) -> HttpResponse:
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
