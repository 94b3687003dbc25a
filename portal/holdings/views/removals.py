"""Revoking an acceptance, de-accessioning an AIP, and the list of both."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from portal.accounts.access import current_user
from portal.core.errors import Refused
from portal.core.pages import carried_out, form_methods, hidden_mark, posted, showing_a_refusal, with_values
from portal.holdings import inventory, queries
from portal.holdings.forms import for_the_ledger
from portal.holdings.models import Aip, Removal, RemovalState
from portal.holdings.services import removals
from portal.holdings.views.common import PAGE_SIZE, curating_page
from portal.submissions.models import Submission
from portal.submissions.queries.versions import earlier_versions
from portal.units.forms import ReasonForm


@curating_page
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    """Lists every removal, the tombstones among them, and says what an open one waits for."""
    page = Paginator(Removal.objects.all(), PAGE_SIZE).get_page(request.GET.get("page"))
    rows = [(each, removals.approvers(each) if each.state == RemovalState.REQUESTED else ()) for each in page]
    down = [store.location for store in inventory.known_stores() if store.fault]
    context = {"page": page, "rows": rows, "down": down, "now": timezone.now()}
    return render(request, "holdings/removals.html", context)


@curating_page
@form_methods
def request_removal(
    request: HttpRequest, submission_id: UUID | None = None, aip_id: UUID | None = None
) -> HttpResponse:
    """Says what a revocation or a de-accession takes out and what stays, and asks for the reason."""
    aip = get_object_or_404(Aip.objects, pk=aip_id) if aip_id else None
    accession = get_object_or_404(queries.accessions(), submission=aip.submission if aip else submission_id)
    delivery, user = UUID(str(accession.submission)), current_user(request)
    try:
        planned = removals.planned_removal(delivery, aip)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:removals")
    form = for_the_ledger(ReasonForm(posted(request), initial={"shown_code": planned.reference_code}))
    form.fields["shown_code"] = hidden_mark()
    if planned.is_revocation:
        form.fields["reason"].help_text = _("It is recorded with your name, and the producer reads it.")
    if carried_out(form, lambda: removals.request_removal(user, delivery, aip, **form.cleaned_data)):
        return redirect("holdings:removals")
    if form.is_bound:
        with_values(form, shown_code=planned.reference_code)
    submission = Submission.objects.filter(pk=delivery).first()
    context = {
        "form": form,
        "aip": aip,
        "planned": planned,
        "days": f"{settings.REMOVAL_GRACE.total_seconds() / 86400:g}",
        "upload_goes": not planned.is_revocation
        or bool(submission and (submission.delete_upload_at or submission.withheld)),
        "earlier": earlier_versions(submission) if submission else (),
    }
    return render(request, "holdings/remove.html", context)


@curating_page
@require_POST
def approve(request: HttpRequest, removal_id: UUID) -> HttpResponse:
    """Gives the second archivist's approval."""
    with showing_a_refusal(request):
        removals.approve(current_user(request), get_object_or_404(Removal, pk=removal_id))
    return redirect("holdings:removals")


@curating_page
@form_methods
def call_off(request: HttpRequest, removal_id: UUID) -> HttpResponse:
    """Asks for the reason, and calls a removal off."""
    removal, form = get_object_or_404(Removal, pk=removal_id), for_the_ledger(ReasonForm(posted(request)))
    if carried_out(
        form, lambda: removals.call_off(current_user(request), removal, form.cleaned_data["reason"])
    ):
        return redirect("holdings:removals")
    return render(request, "holdings/call_off.html", {"form": form, "removal": removal})
