"""The report: a few findings of each cause, or all that match a filter, a page at a time."""

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.submissions.models import CheckReport, ReportFinding, Submission
from portal.submissions.queries.findings import causes, compare, findings, findings_of_group
from portal.submissions.queries.versions import corrections
from portal.submissions.services.changing import require_contents
from portal.submissions.views.common import about_submission, easy_ways, page

PAGE_SIZE = 50
PREVIEW = 5


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def report(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the first findings of each cause, or those that match the filters."""
    checked = require_contents(submission)
    code, severity, text = (request.GET.get(name, "").strip() for name in ("code", "severity", "q"))
    context: dict[str, object] = {"code": code, "severity": severity, "text": text}
    context |= {**easy_ways(submission, current_user(request)), "correction": corrections(submission).first()}
    offers_repair = bool(context["can_be_repaired"] and not context["correction"])
    if code or text:
        matching = findings(checked, code, severity, text)
        if code:
            matching &= findings_of_group(checked, code)
        context |= _one_page(request, checked, matching, offers_repair)
    else:
        first_of_each = findings(checked, severity=severity).filter(number__in=_previewed(checked))
        context["causes"] = causes(checked, first_of_each, offers_repair)
    return page(request, "report/page", submission, context)


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def difference(request: HttpRequest, submission: Submission, code: str, fixed: bool) -> HttpResponse:
    """Shows the findings of one code that only the previous attempt has, or only this one."""
    comparison = compare(submission)
    if comparison is None:
        raise Http404
    if fixed:
        context = _one_page(request, comparison.before, comparison.fixed_findings(code))
    else:
        context = _one_page(request, comparison.after, comparison.new_findings(code))
    return page(request, "report/difference", submission, {**context, "fixed": fixed})


def _one_page(
    request: HttpRequest, report: CheckReport, matching: QuerySet[ReportFinding], offers_repair: bool = False
) -> dict[str, object]:
    shown = Paginator(matching, PAGE_SIZE).get_page(request.GET.get("page"))
    return {"page": shown, "is_paged": True, "causes": causes(report, shown, offers_repair)}


def _previewed(report: CheckReport) -> list[int]:
    numbers: list[int] = []
    first = 1
    for group in report.groups:
        for kept in [kept for _, _, kept in group.causes] or [group.kept]:
            numbers += range(first, first + min(kept, PREVIEW))
            first += kept
    return numbers
