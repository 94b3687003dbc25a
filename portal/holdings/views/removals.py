"""Revoking an acceptance, de-accessioning an AIP, and the list of both."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from portal.accounts.access import archivist_only, current_user
from portal.core.amending import ReasonForm
from portal.core.errors import Refused
from portal.core.forms import carried_out
from portal.core.pages import form_methods, posted
from portal.holdings import queries
from portal.holdings.models import Aip, Removal
from portal.holdings.services import removals
from portal.holdings.views.browsing import PAGE_SIZE


@archivist_only
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    """Lists every removal, the tombstones among them."""
    page = Paginator(Removal.objects.all(), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "holdings/removals.html", {"page": page})


@archivist_only
@form_methods
def request_removal(
    request: HttpRequest, submission_id: UUID | None = None, aip_id: UUID | None = None
) -> HttpResponse:
    """Asks for the reason to revoke an acceptance, or to de-accession an AIP."""
    aip = get_object_or_404(Aip.objects, pk=aip_id) if aip_id else None
    accession = get_object_or_404(queries.accessions(), submission=aip.submission if aip else submission_id)
    form, user = ReasonForm(posted(request)), current_user(request)
    if carried_out(
        form,
        lambda: removals.request_removal(
            user, UUID(str(accession.submission)), aip, form.cleaned_data["reason"]
        ),
    ):
        return redirect("holdings:removals")
    return render(request, "holdings/remove.html", {"form": form, "aip": aip, "accession": accession})


@archivist_only
@require_POST
def approve(request: HttpRequest, removal_id: UUID) -> HttpResponse:
    """Gives the second archivist's approval."""
    try:
        removals.approve(current_user(request), get_object_or_404(Removal, pk=removal_id))
    except Refused as refusal:
        messages.error(request, refusal.message)
    return redirect("holdings:removals")


@archivist_only
@form_methods
def call_off(request: HttpRequest, removal_id: UUID) -> HttpResponse:
    """Asks for the reason, and calls a removal off."""
    removal, form = get_object_or_404(Removal, pk=removal_id), ReasonForm(posted(request))
    if carried_out(
        form, lambda: removals.call_off(current_user(request), removal, form.cleaned_data["reason"])
    ):
        return redirect("holdings:removals")
    return render(request, "holdings/remove.html", {"form": form, "removal": removal})
