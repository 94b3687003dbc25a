"""The report and the finding aids."""

from datetime import date
from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from ingest.description import FORMATS
from ingest.rules.catalogue import Severity
from ingest.rules.wording import word
from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Language
from portal.core.archive import current_language
from portal.core.errors import Refused
from portal.submissions.access import submission_for
from portal.submissions.models import ReportFinding, Submission
from portal.submissions.queries.findings import CodeDifference, Comparison, compare, findings
from portal.submissions.services import downloads
from portal.submissions.services.changing import require_contents
from portal.submissions.services.downloads import REPORT_WRITERS
from portal.units.finding_aids import WAIT_SECONDS, FindingAidChoice

router = Router(tags=["Reports"])


class FindingOut(Schema):
    code: str
    requirement: str
    severity: Severity
    path: str
    line: int | None
    message: str
    hint: str
    excerpt: list[tuple[int, str]] = Field(description="The lines of metadata.xml around `line`, numbered.")

    @staticmethod
    def resolve_message(obj: ReportFinding) -> str:
        return word(obj.as_finding(), current_language()).message

    @staticmethod
    def resolve_hint(obj: ReportFinding) -> str:
        return word(obj.as_finding(), current_language()).hint


class ChangeOut(Schema):
    code: str
    severity: Severity
    fixed: int
    remaining: int
    new: int
    unknown: int = Field(description="Gone only because the new package could not be read far enough.")
    exact: bool = Field(alias="is_exact", description="False where there were more findings than are kept.")


class DescriptionQuery(Schema):
    format: str = Field(json_schema_extra={"enum": list(FORMATS)})
    lang: Language | None = None
    inherit: bool = False
    file_items: bool = False
    publish_protected: bool = Field(
        False, description="Lifts the mark that a protection period alone causes."
    )
    as_of: date | None = Field(None, description="The day on which protection periods are judged.")


@router.get("/submissions/{uuid:id}/report", auth=having(Permission.DELIVER))
def get_report(
    request: HttpRequest,
    id: UUID,
    format: Literal["json", "csv", "html"] = "json",
    lang: Language | None = None,
) -> HttpResponseBase:
    """As `accessio validate --json` writes it. 409 until the check has finished."""
    user = current_user(request)
    return REPORT_WRITERS[format](submission_for(user, id), user, lang or current_language())


@router.get("/submissions/{uuid:id}/findings", auth=having(Permission.DELIVER), response=list[FindingOut])
@paginate
def list_findings(
    request: HttpRequest, id: UUID, code: str = "", severity: Severity | None = None, q: str = ""
) -> QuerySet[ReportFinding]:
    """Errors first. `q` is looked for in the path."""
    return findings(require_contents(submission_for(current_user(request), id)), code, severity or "", q)


@router.get("/submissions/{uuid:id}/comparison", response=list[ChangeOut])
def get_comparison(request: HttpRequest, id: UUID) -> list[CodeDifference]:
    """For each code, what a corrected version has fixed, what remains and what is new."""
    return _comparison(submission_for(current_user(request), id)).changes


@router.get("/submissions/{uuid:id}/comparison/{slug:code}", response=list[FindingOut])
@paginate
def list_differences(
    request: HttpRequest, id: UUID, code: str, change: Literal["fixed", "new"]
) -> QuerySet[ReportFinding]:
    """The findings of one code that only the previous attempt has, or only this one."""
    comparison = _comparison(submission_for(current_user(request), id))
    return comparison.fixed_findings(code) if change == "fixed" else comparison.new_findings(code)


@router.get("/submissions/{uuid:id}/description")
def get_description(request: HttpRequest, id: UUID, query: Query[DescriptionQuery]) -> HttpResponseBase:
    """The finding aid. For a very big package the answer is 202 until a worker has written it."""
    user = current_user(request)
    submission = submission_for(user, id)
    choice = FindingAidChoice.checked(
        language=query.lang or current_language(), **query.dict(exclude={"lang"})
    )
    response = downloads.description(submission, user, choice, WAIT_SECONDS)
    response["Description-Provisional"] = str(submission.description_is_provisional).lower()
    return response


def _comparison(submission: Submission) -> Comparison:
    comparison = compare(submission)
    if comparison is None:
        raise Refused(_("This takes two checked submissions, of which this one corrects the other."))
    return comparison
