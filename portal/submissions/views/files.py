"""The package's files, and the search in its units and files."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from portal.accounts.access import signed_in
from portal.core.pages import asked_number
from portal.submissions.models import Submission
from portal.submissions.queries.contents import files_from
from portal.submissions.queries.search import search_files, search_units
from portal.submissions.services.common import require_report
from portal.submissions.views.common import about_submission, page

PAGE_SIZE = 100


@signed_in
@require_safe
@about_submission
def file_list(request: HttpRequest, submission: Submission) -> HttpResponse:
    report = require_report(submission)
    # The report knows how many there are, which saves counting a million rows.
    shown = Paginator(range(report.file_count), PAGE_SIZE).get_page(request.GET.get("page"))
    rows = files_from(report, (shown.number - 1) * PAGE_SIZE, PAGE_SIZE)
    return page(request, "files/page", submission, {"page": shown, "files": rows})


@signed_in
@require_safe
@about_submission
def search(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Searches a package's units and files.

    Both kinds of hits at first; reading on in one of them leaves the other out.
    """
    report, text = require_report(submission), request.GET.get("q", "").strip()
    units_after, files_after = asked_number(request, "units_after"), asked_number(request, "files_after")
    context: dict[str, object] = {"text": text}
    if files_after is None:
        context["units"] = search_units(report, text, -1 if units_after is None else units_after)
    if units_after is None:
        context["files"] = search_files(report, text, -1 if files_after is None else files_after)
    return page(request, "files/search", submission, context)
