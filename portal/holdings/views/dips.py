"""The DIPs that have been ordered."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user
from portal.core.errors import NotReady, Refused
from portal.holdings.access import dip_for
from portal.holdings.models import Dip
from portal.holdings.services import downloads
from portal.holdings.views.browsing import PAGE_SIZE
from portal.holdings.views.waiting import browsing_page
from portal.jobs.queries import progress_of_job


@browsing_page
@require_safe
def dips(request: HttpRequest) -> HttpResponse:
    page = Paginator(Dip.objects.select_related("created_by"), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "holdings/dips.html", {"page": page})


@browsing_page
@require_safe
def dip(request: HttpRequest, dip_id: UUID) -> HttpResponse:
    done, total = progress_of_job("dip", str(dip_id))
    context = {
        "dip": dip_for(current_user(request), dip_id),
        "done": str(done),
        "total": total and str(total),
    }
    return render(request, "holdings/dip.html", context)


@browsing_page
@require_safe
def download(request: HttpRequest, dip_id: UUID) -> HttpResponseBase:
    try:
        return downloads.dip_as_zip(dip_for(current_user(request), dip_id), current_user(request))
    except Refused as refusal:
        messages.error(request, refusal.message)
    except NotReady:
        pass  # Its page says so.
    return redirect("holdings:dip", dip_id)
