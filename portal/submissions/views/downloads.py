"""The links that answer with a file."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.views.decorators.http import require_GET

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.archive import current_language
from portal.core.errors import NotReady
from portal.submissions.forms.handling import FindingAidForm
from portal.submissions.models import Submission
from portal.submissions.services import downloads
from portal.submissions.services.downloads import REPORT_WRITERS
from portal.submissions.views.common import about_submission, page
from portal.units.finding_aids import FindingAidChoice, ask_again


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def original(request: HttpRequest, submission: Submission) -> HttpResponseBase:
    """Answers with the ZIP as it was uploaded."""
    return downloads.original(submission, current_user(request))


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def package_file(request: HttpRequest, submission: Submission, number: int) -> HttpResponseBase:
    """Answers with one file of the package."""
    return downloads.package_file(submission, current_user(request), number)


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def report(request: HttpRequest, submission: Submission, format: str) -> HttpResponseBase:
    """Answers with the report as JSON, CSV or HTML."""
    if format not in REPORT_WRITERS:
        raise Http404
    return REPORT_WRITERS[format](submission, current_user(request), current_language())


@needs(Permission.SUBMIT)
@require_GET
@about_submission
def finding_aid(request: HttpRequest, submission: Submission) -> HttpResponseBase:
    """Answers with a finding aid, or with a page that waits for it."""
    form = FindingAidForm(request.GET)
    if not form.is_valid():
        raise Http404
    try:
        choice = FindingAidChoice.checked(language=current_language(), **form.cleaned_data)
        return downloads.description(submission, current_user(request), choice)
    except NotReady:
        return ask_again(page(request, "description/preparing", submission, {}))
