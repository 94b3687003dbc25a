"""The package's files, and the search in its units and files."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.pages import asked_number
from portal.submissions.access import may_download_files
from portal.submissions.models import CheckReport, PackageFile, PackageUnit, Submission
from portal.submissions.queries.contents import files, files_from, search_files, search_units, units_of_files
from portal.submissions.services import inside
from portal.submissions.services.changing import require_contents
from portal.submissions.services.downloads import file_in
from portal.submissions.views.common import about_submission, page, preview_context

PAGE_SIZE = 100
PAGES_SHOWN = 30


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def file_list(request: HttpRequest, submission: Submission) -> HttpResponse:
    report = require_contents(submission)
    # The report knows how many there are, which saves counting a million rows.
    shown = Paginator(range(report.file_count - report.gone_count), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    rows = list(files_from(report, (shown.number - 1) * PAGE_SIZE, PAGE_SIZE))
    return page(request, "files/page", submission, {"page": shown, "files": _with_units(report, rows)})


def _with_units(report: CheckReport, rows: list[PackageFile]) -> list[tuple[PackageFile, list[PackageUnit]]]:
    holders = units_of_files(report, rows)
    return [(row, holders[row.number]) for row in rows]


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def preview(request: HttpRequest, submission: Submission, number: int) -> HttpResponse:
    """Shows a file that no unit refers to. Any other is shown beside the tree."""
    report = require_contents(submission)
    for unit in units_of_files(report, [file_in(submission, number)])[number]:
        address = reverse(
            "submissions:preview_in", args=[submission.pk, unit.number, number], query=request.GET
        )
        return redirect(address)
    neighbours = files(report).filter(number__in=[number - 1, number + 1]).values_list("number", flat=True)
    around = {
        "previous_file" if other < number else "next_file": reverse(
            "submissions:preview", args=[submission.pk, other]
        )
        for other in neighbours
    }
    return page(request, "files/preview", submission, preview_context(request, submission, number) | around)


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def search(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Searches a package's units, its files' names, and their text.

    All kinds of hits at first; reading on in one of them leaves the others out.
    """
    report, text = require_contents(submission), request.GET.get("q", "").strip()
    asked = {kind: asked_number(request, f"{kind}_after") for kind in ("units", "files", "pages")}
    after = {kind: at for kind, at in asked.items() if at is not None} or {
        "units": -1,
        "files": -1,
        "pages": 0,
    }
    user, context = current_user(request), dict[str, object](text=text)
    if "units" in after:
        context["units"] = search_units(report, text, after["units"])
    if "files" in after:
        hits = context["files"] = search_files(report, text, after["files"])
        context["file_rows"] = _with_units(report, hits.rows)
    if "pages" in after and may_download_files(user, submission):
        found = context["pages"] = inside.search(submission, user, text, after["pages"], PAGES_SHOWN)
        context["pages_after"] = after["pages"] + PAGES_SHOWN < found.total and after["pages"] + PAGES_SHOWN
    return page(request, "files/search", submission, context)
