"""The page on which the export of a fonds or a delivery is ordered."""

from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import current_user
from portal.core.errors import Refused
from portal.core.pages import form_methods, posted, show_refusal, with_values
from portal.holdings import queries
from portal.holdings.forms import ExportForm
from portal.holdings.services.exports import ExportOffer, order_export
from portal.holdings.views.common import PAGE_SIZE, curating_page


@curating_page
@form_methods
def export(request: HttpRequest, submission_id: UUID) -> HttpResponse:
    """Shows what would leave the archive, and orders it. With `alone`, the fonds' other deliveries stay."""
    if not (tops := queries.with_numbers([(submission_id, 1)])):
        raise Http404
    top, is_whole, data = tops[0], "alone" not in request.GET, posted(request)
    has_accruals, offered = queries.deliveries_of(top.fonds).count() > 1, ExportOffer.of(top, is_whole)
    form, mark = ExportForm(offered, data), offered.offer.mark
    if form.is_valid():
        reason, shown = form.cleaned_data.get("confirmation", ""), form.cleaned_data["shown"]
        try:
            return redirect(
                "holdings:dip", order_export(current_user(request), top, is_whole, reason, shown).pk
            )
        except Refused as refusal:
            show_refusal(form, refusal)
    if data and data.get("shown") != mark:
        with_values(form, shown=mark, is_confirmed="")
    closed = offered.closed_dossiers()
    context = {
        "top": top,
        "offered": offered,
        "is_whole": is_whole,
        "has_accruals": has_accruals,
        "form": form,
    }
    return render(
        request,
        "holdings/export.html",
        context | {"closed": closed[:PAGE_SIZE], "closed_count": closed.count()},
    )
