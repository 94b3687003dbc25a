"""Which questions of the checklist apply to a package."""

from ingest.rules.texts.review import Question
from ingest.rules.wording import checklist
from portal.core.language import current_language
from portal.submissions.models import CheckReport, Submission
from portal.submissions.queries.attempts import has_correction
from portal.submissions.queries.origins import origin_of

LARGE_BYTES = 8 * 10**9
"""The size from which the standard wants an agreement, or several packages."""


def questions_for(submission: Submission) -> list[Question]:
    """Returns the questions that can have an answer for this package. Where that is unknown, they stay."""
    if (report := submission.report) is None:
        return []
    kind, size = report.package.get("type"), report.package.get("bytes", 0)
    # A package that the portal has made comes from no system, and records every former name.
    is_exported = not origin_of(submission).is_packed
    applies = {
        "M_4.5-2": is_exported,
        "M_4.8-1": is_exported,
        "M_4.8-2": kind != "FILES",
        "M_4.8-3": kind != "GEVER",
        "S_5.1-2": size > LARGE_BYTES,
        "S_5.1-3": size > LARGE_BYTES // 2 or _shares_its_number(submission, report),
        "S_5.3-5": is_exported,
    }
    return [each for each in checklist(current_language()) if applies.get(each.requirement, True)]


def _shares_its_number(submission: Submission, report: CheckReport) -> bool:
    """Tells whether another package of the organisation has the same delivery number."""
    others = Submission.objects.filter(organisation=submission.organisation_id, is_trial=False)
    alike = others.filter(~has_correction(), report__delivery_number=report.delivery_number)
    return bool(report.delivery_number) and alike.exclude(pk=submission.pk).exists()
