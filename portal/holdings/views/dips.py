"""Setting units aside, ordering a DIP of them, and the DIPs that have been ordered."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from ingest.container.names import storable
from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import NotReady, Refused
from portal.core.pages import form_methods, posted, show_refusal, showing_a_refusal, with_values
from portal.holdings.access import as_seen_by, dip_for, ordered_units, visible_dips
from portal.holdings.forms import ApprovalForm, OrderForm
from portal.holdings.models import DipState
from portal.holdings.queries import with_codes
from portal.holdings.services import downloads, orders
from portal.holdings.services.dips import require_fetchable
from portal.holdings.services.watch import once_current
from portal.holdings.views.common import PAGE_SIZE, browsing_page
from portal.jobs.queueing import progress_of_job


@browsing_page
@require_POST
def add(request: HttpRequest) -> HttpResponse:
    """Adds the ticked units to the selection."""
    try:
        orders.pick(current_user(request), request.POST.getlist("code"))
    except Refused as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, _("Added to your selection."))
    address = request.POST.get("next", "")
    is_ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, allowed_hosts=None)
    return redirect(address if is_ours else "holdings:selection")


@browsing_page
@require_POST
def remove(request: HttpRequest) -> HttpResponse:
    """Takes some units, or all, out of the selection."""
    user = current_user(request)
    orders.unpick(user, orders.picked_codes(user) if "all" in request.POST else request.POST.getlist("code"))
    return redirect("holdings:selection")


@browsing_page
@form_methods
def selection(request: HttpRequest) -> HttpResponse:
    """Shows the picked units, and orders a DIP of them.

    The form carries what it showed, so no confirmation covers a unit that was picked or closed meanwhile.
    """
    user, data = current_user(request), posted(request)
    codes = orders.picked_codes(user) if data is None else [storable(code) for code in data.getlist("code")]
    chosen = with_codes(codes)
    offer = orders.Offer.of(chosen)
    form = OrderForm(user, offer, data)
    if form.is_valid():
        try:
            dip = orders.order_dip(user, codes, **form.details())
        except Refused as refusal:
            show_refusal(form, refusal)
        else:
            orders.unpick(user, codes)
            return redirect("holdings:dip", dip.pk)
    if form.is_bound:
        with_values(
            form, shown=offer.mark, **{"is_confirmed": ""} if data and data.get("shown") != offer.mark else {}
        )
    units = [as_seen_by(user, unit) for unit in offer.units]
    context = {
        "chosen": [unit.code for unit in chosen],
        "total": offer if units == offer.units else None,
        "units": units,
        "form": form,
    }
    return render(request, "holdings/selection.html", context)


@browsing_page
@require_safe
def dips(request: HttpRequest) -> HttpResponse:
    """Lists the orders, newest first."""
    page = Paginator(visible_dips(current_user(request)), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "holdings/dips.html", {"page": page})


@browsing_page
@require_safe
def dip(request: HttpRequest, dip_id: UUID) -> HttpResponse:
    """Shows an order, and how far its DIP is built."""
    done, total = progress_of_job("dip", str(dip_id))
    found = dip_for(current_user(request), dip_id)
    context: dict[str, object] = {
        "dip": found,
        "units": ordered_units(current_user(request), found),
        "page": Paginator(found.viewings.all(), PAGE_SIZE).get_page(request.GET.get("page")),
        "form": ApprovalForm(initial={"reason": found.request_reason}),
        "done": str(done),
        "total": total and str(total),
    }
    try:
        if found.state == DipState.READY and not found.view_only:
            require_fetchable(found)
    except Refused as refusal:
        context["hindrance"] = refusal.message
    return render(request, "holdings/dip.html", context)


@browsing_page
@require_safe
def download(request: HttpRequest, dip_id: UUID) -> HttpResponseBase:
    """Answers with a DIP's ZIP."""
    try:
        return downloads.dip_as_zip(dip_for(current_user(request), dip_id), current_user(request))
    except Refused as refusal:
        messages.error(request, refusal.message)
    except NotReady:
        pass  # Its page says so.
    return redirect("holdings:dip", dip_id)


@needs(Permission.RELEASE)
@once_current
@require_POST
def approve(request: HttpRequest, dip_id: UUID) -> HttpResponse:
    """Releases the closed units that a clerk has asked for."""
    user = current_user(request)
    with showing_a_refusal(request):
        orders.approve_order(user, dip_for(user, dip_id), request.POST.get("reason", ""))
    return redirect("holdings:dip", dip_id)


@needs(Permission.BROWSE)
@require_POST
def revoke(request: HttpRequest, dip_id: UUID) -> HttpResponse:
    """Declines an order, or ends its link or its ZIP."""
    with showing_a_refusal(request):
        orders.revoke_order(current_user(request), dip_for(current_user(request), dip_id))
    return redirect("holdings:dip", dip_id)
