"""Automatic repair: the changes are shown first, and made only once a person confirms them."""

from http import HTTPStatus

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.pages import is_partial
from portal.submissions.models import Repair, RepairState, Submission
from portal.submissions.queries.versions import origin_of
from portal.submissions.services import repairs
from portal.submissions.services.changing import require_nothing_withheld, require_report
from portal.submissions.views.common import about_submission, back_to, page

PAGE_SIZE = 100
UNDER_WAY = (RepairState.PLANNING, RepairState.WRITING)


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def repair(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the changes that a repair would make, or has made."""
    require_nothing_withheld(submission)
    found = Repair.objects.filter(original=submission).defer("changes").first()
    if found is None:
        return back_to(request, submission)
    if is_partial(request):
        is_under_way = found.state in UNDER_WAY
        return HttpResponse(status=HTTPStatus.NO_CONTENT) if is_under_way else HttpResponseClientRefresh()
    if found.result and "follow" in request.GET:
        return back_to(request, found.result)
    context = {
        "repair": found,
        "is_under_way": found.state in UNDER_WAY,
        "can_be_repaired": repairs.can_be_repaired(submission),
        "can_be_converted": repairs.can_be_converted(submission),
        "unmendable": [error for error in require_report(submission).errors if not error.mendable],
        "page": Paginator(found.changes, PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return page(request, "repair/page", submission, context)


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def record(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows what the repairs that led to a submission have changed, also those of a trial check."""
    require_nothing_withheld(submission)
    shown = Paginator(origin_of(submission).changes, PAGE_SIZE).get_page(request.GET.get("page"))
    return page(request, "repair/record", submission, {"page": shown})


@needs(Permission.SUBMIT)
@require_POST
@about_submission
def request_repair(request: HttpRequest, submission: Submission) -> HttpResponse:
    repairs.request_repair(submission, current_user(request))
    return redirect("submissions:repair", submission.pk)


@needs(Permission.SUBMIT)
@require_POST
@about_submission
def confirm_repair(request: HttpRequest, submission: Submission) -> HttpResponse:
    repairs.confirm_repair(submission, current_user(request), "convert" in request.POST)
    return redirect(reverse("submissions:repair", args=[submission.pk], query={"follow": "1"}))
