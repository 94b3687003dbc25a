"""The links that answer with a file."""

from http import HTTPStatus

from django.http import Http404, HttpRequest, HttpResponseBase
from django.views.decorators.http import require_GET

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import NotReady
from portal.core.language import current_language
from portal.submissions.forms.handling import FindingAidForm
from portal.submissions.models import Submission
from portal.submissions.services import downloads
from portal.submissions.services.downloads import REPORT_WRITERS
from portal.submissions.views.common import about_submission, page

ASK_AGAIN_SECONDS = 3


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def original(request: HttpRequest, submission: Submission) -> HttpResponseBase:
    return downloads.original(submission, current_user(request))


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def package_file(request: HttpRequest, submission: Submission, number: int) -> HttpResponseBase:
    return downloads.package_file(submission, current_user(request), number)


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def report(request: HttpRequest, submission: Submission, format: str) -> HttpResponseBase:
    if format not in REPORT_WRITERS:
        raise Http404
    return REPORT_WRITERS[format](submission, current_user(request), current_language())


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def finding_aid(request: HttpRequest, submission: Submission) -> HttpResponseBase:
    form = FindingAidForm(request.GET)
    if not form.is_valid():
        raise Http404
    try:
        return downloads.description(
            submission, current_user(request), language=current_language(), **form.cleaned_data
        )
    except NotReady:
        waiting = page(request, "description/preparing", submission, {})
        waiting.status_code, waiting["Refresh"] = HTTPStatus.ACCEPTED, ASK_AGAIN_SECONDS
        return waiting
