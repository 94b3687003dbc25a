"""Setting units aside, and ordering a DIP of them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from ingest.container.names import storable
from portal.accounts.access import current_user
from portal.core.errors import Refused
from portal.core.forms import show_refusal, with_values
from portal.core.pages import form_methods, posted
from portal.holdings.forms import OrderForm
from portal.holdings.queries import with_codes
from portal.holdings.services import orders
from portal.holdings.views.waiting import browsing_page


@browsing_page
@require_POST
def add(request: HttpRequest) -> HttpResponse:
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
    context = {"chosen": chosen, "offer": offer, "units": offer.units, "form": form}
    return render(request, "holdings/selection.html", context)
