"""Reviewing a submission and deciding on it."""

from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ingest.rules.texts import Question
from ingest.rules.wording import checklist
from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.accounts.queries import archivists
from portal.api.schemas import Body, Named
from portal.core.archive import current_language
from portal.core.errors import bad_value
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import AtRevision, Changes, SubmissionDetail, WaiverOut
from portal.submissions.models import Comment, Submission
from portal.submissions.queries import history
from portal.submissions.services import decisions, review

router = Router(tags=["Review"])


class Decision(AtRevision):
    report_id: int | None = Field(None, description="The report that you have read. Any other gives a 409.")
    replaced_by: UUID | None = Field(
        None, description="No longer needed: a version that has been replaced always gives a 409."
    )

    def seen(self) -> decisions.Seen:
        """Returns what the caller says they have seen."""
        return decisions.Seen(self.report_id, self.revision)


class Acceptance(Changes, Decision):
    reference_code: str | None = Field(None, description="By default, the next by the agreement's pattern.")
    waivers: list[WaiverOut | str] | dict[str, str] | None = Field(
        None, description="One for each error code. A bare code is recorded as waived without a reason."
    )
    aip_per_dossier: bool | None = Field(None, description="By default, as the agreement says.")
    accrual_to: str | None = Field(
        None,
        description="The code of a fonds that it joins, by default the agreement's. Empty begins a new one.",
    )

    def reasons(self) -> dict[str, str]:
        if isinstance(self.waivers, dict):
            return self.waivers
        return dict(
            (waiver, _("No reason was given.")) if isinstance(waiver, str) else (waiver.code, waiver.reason)
            for waiver in self.waivers or []
        )


class Rejection(Decision):
    reason: str


class Ticks(Body):
    ticked: dict[str, bool] = Field(description="By requirement. What is left out stays as it is.")


class Assignment(Body):
    assignee: int | None = Field(description="An archivist's id, or null for nobody.")


class CommentIn(Body):
    text: str
    internal: bool = False


class CommentOut(Schema):
    author: Named
    created_at: datetime
    text: str
    internal: bool = Field(alias="is_internal")


class QuestionOut(Schema):
    requirement: str
    text: str


@router.post("/submissions/{uuid:id}/assign", auth=having(Permission.REVIEW), response=SubmissionDetail)
def assign(request: HttpRequest, id: UUID, body: Assignment) -> Submission:
    """Names the archivist who reviews the submission, or nobody."""
    submission = submission_for(current_user(request), id)
    assignee = None if body.assignee is None else archivists().filter(pk=body.assignee).first()
    if body.assignee is not None and assignee is None:
        raise bad_value("assignee", _("A submission can only be assigned to an archivist."))
    review.assign(submission, current_user(request), assignee)
    return submission


@router.post("/submissions/{uuid:id}/accept", auth=having(Permission.REVIEW), response=SubmissionDetail)
def accept(request: HttpRequest, id: UUID, body: Acceptance) -> Submission:
    """Accepts the submission, and has a worker archive it. Errors need a waiver each."""
    user = current_user(request)
    submission = submission_for(user, id)
    decisions.accept(
        submission,
        user,
        body.reference_code,
        body.title,
        body.reasons(),
        body.numbering,
        body.aip_per_dossier,
        body.seen(),
        body.accrual_to,
    )
    return submission


@router.post("/submissions/{uuid:id}/reject", auth=having(Permission.REVIEW), response=SubmissionDetail)
def reject(request: HttpRequest, id: UUID, body: Rejection) -> Submission:
    """Rejects the submission, and mails the reason to the producer."""
    submission = submission_for(current_user(request), id)
    decisions.reject(submission, current_user(request), body.reason, body.seen())
    return submission


@router.post(
    "/submissions/{uuid:id}/retry-archiving", auth=having(Permission.REVIEW), response=SubmissionDetail
)
def retry_archiving(request: HttpRequest, id: UUID) -> Submission:
    """For an accepted submission in the state `failed`."""
    submission = submission_for(current_user(request), id)
    decisions.retry_archiving(submission, current_user(request))
    return submission


@router.get("/submissions/{uuid:id}/comments", response=list[CommentOut])
@paginate
def list_comments(request: HttpRequest, id: UUID) -> QuerySet[Comment]:
    """The comments, oldest first. A producer sees only those that are shared."""
    user = current_user(request)
    return history.comments(submission_for(user, id), user)


@router.post("/submissions/{uuid:id}/comments", response={201: CommentOut})
def add_comment(request: HttpRequest, id: UUID, body: CommentIn) -> Status[Comment]:
    """Only archivists can write and read internal comments."""
    user = current_user(request)
    return Status(201, review.add_comment(submission_for(user, id), user, body.text, body.internal))


@router.get("/checklist", response=list[QuestionOut])
def get_checklist(request: HttpRequest) -> list[Question]:
    """The requirements that only a person can judge."""
    return checklist(current_language())


@router.get("/submissions/{uuid:id}/checklist", auth=having(Permission.REVIEW), response=Ticks)
def get_ticks(request: HttpRequest, id: UUID) -> dict[str, object]:
    """Which questions of the checklist are ticked. The history says by whom."""
    ticked = history.ticked_questions(submission_for(current_user(request), id))
    return {"ticked": {question.requirement: question.requirement in ticked for question in checklist("en")}}


@router.post("/submissions/{uuid:id}/checklist", auth=having(Permission.REVIEW), response=Ticks)
def tick(request: HttpRequest, id: UUID, body: Ticks) -> dict[str, object]:
    """Ticks or unticks questions of the checklist."""
    review.tick_checklist(submission_for(current_user(request), id), current_user(request), body.ticked)
    return get_ticks(request, id)
