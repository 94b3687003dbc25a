"""Ordering a conversion, and what came of the earlier ones."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import current_user
from portal.core.forms import carried_out
from portal.core.pages import form_methods, posted
from portal.holdings.forms import ConversionForm
from portal.holdings.models import Conversion
from portal.holdings.services.conversions import order_conversion
from portal.holdings.views.waiting import curating_page

PAGE_SIZE = 10


@curating_page
@form_methods
def conversions(request: HttpRequest) -> HttpResponse:
    form = ConversionForm(posted(request), initial={"fonds": request.GET.get("fonds", "")})
    if carried_out(form, lambda: order_conversion(current_user(request), **form.cleaned_data)):
        return redirect("holdings:conversions")
    page = Paginator(Conversion.objects.select_related("created_by"), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    context = {"form": form, "page": page, "is_under_way": any(each.pending for each in page)}
    return render(request, "holdings/conversions.html", context)
