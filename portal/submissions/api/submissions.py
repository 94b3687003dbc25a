"""Sending packages, finding them again, and what a producer can do with them."""

from datetime import date, datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import HttpRequest, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema, Status
from ninja.pagination import paginate

from portal.accounts.access import TokenInAddress, current_user, having
from portal.accounts.models import Permission, User
from portal.api.schemas import Named, Reasoned
from portal.core.errors import Refused, bad_value
from portal.submissions.access import submission_for, visible_submissions
from portal.submissions.api.schemas import Changes, SubmissionDetail, SubmissionOut, intent_from
from portal.submissions.models import Event, EventKind, Repair, RepairState, State, Submission
from portal.submissions.queries import history, queue
from portal.submissions.services import checks, erasing, receiving, repairs, review
from portal.submissions.services.changing import require_nothing_withheld
from portal.submissions.services.multipart import require_room_for_form

router = Router(tags=["Submissions"])

# Declared by hand: as a parameter, the file would be read before we could refuse it for its size.
_FILE = {"type": "string", "format": "binary"}
FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {
        "file": _FILE,
        "trial": {"type": "boolean", "description": "A trial check, which archivists never see."},
        "replaces": {"type": "string", "format": "uuid", "description": "The submission that this corrects."},
        "organisation": {"type": "integer", "description": "For an archivist: the office that delivers it."},
    },
}
DEPOSITION = {"type": "object", "required": ["package"], "properties": {"package": _FILE}}


def _multipart(form: object) -> dict[str, object]:
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": form}}}}


UPLOAD = _multipart(FORM) | {
    "parameters": [{"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}]
}


class Filters(Schema):
    q: str = Field("", description="Words in the name, title, creator, reference code or organisation.")
    state: State | None = None
    organisation: int | None = None
    assignee: int | None = Field(None, description="A person's id, or 0 for unassigned.")
    replaced: bool | None = Field(None, description="Whether a corrected version has taken its place.")
    trial: bool | None = Field(None, description="Only trial checks, or none.")
    received_from: date | None = None
    received_to: date | None = None
    changed_since: datetime | None = Field(
        None, description="Only those with news after this time, which by default is local."
    )
    order: str = Field(
        "", pattern=f"^(-?({'|'.join(queue.ORDERS)}))?$", description="A minus in front reverses it."
    )

    def among(self, user: User) -> QuerySet[Submission]:
        visible = visible_submissions(user)
        if since := self.changed_since:
            aware = since if timezone.is_aware(since) else timezone.make_aware(since)
            visible = visible.filter(history.has_changed_since(aware, user))
        return visible if self.trial is None else visible.filter(is_trial=self.trial)

    def wanted(self) -> queue.QueueFilter:
        return queue.QueueFilter(
            self.q,
            self.state or "",
            self.organisation,
            self.assignee,
            self.replaced,
            self.received_from,
            self.received_to,
            self.order,
        )


class OrganisationCount(Schema):
    id: int
    name: str
    total: int


class Counts(Schema):
    states: dict[State, int]
    organisations: list[OrganisationCount]


class Deposition(Schema):
    id: UUID = Field(description="That of the submission.")


class Deposited(Schema):
    response: list[Deposition]


class EventOut(Schema):
    at: datetime
    actor: Named | None = Field(description="null for the system.")
    kind: EventKind
    details: dict[str, object] = Field(alias="shown_details")


class RepairOut(Schema):
    state: RepairState
    changes: list[dict[str, str]]
    result: UUID | None = Field(alias="result_id", description="The new submission, once it is written.")


@router.post(
    "/submissions", auth=having(Permission.DELIVER), response={201: SubmissionDetail}, openapi_extra=UPLOAD
)
def create_submission(request: HttpRequest) -> Status[Submission]:
    """A repeated request is answered with the submission that the first one made."""
    file = _only_file(request, "file")
    intent = intent_from(request, "", request.POST.dict())
    key = request.headers.get("Idempotency-Key", "")
    return Status(
        201,
        receiving.submit_file(
            current_user(request), file, intent.is_trial, intent.previous, key, intent.organisation_id
        ),
    )


@router.post(
    "/depositions", auth=TokenInAddress(), response={201: Deposited}, openapi_extra=_multipart(DEPOSITION)
)
def deposit(
    request: HttpRequest, format: Literal["ech0160"] = "ech0160", organisation: int | None = None
) -> Status[dict[str, list[Submission]]]:
    """Takes a package as OneGov GEVER sends it. An archivist's token also needs `organisation`."""
    user, file = current_user(request), _only_file(request, "package")
    submission = receiving.submit_file(user, file, organisation_id=organisation, is_unattended=True)
    return Status(201, {"response": [submission]})


def _only_file(request: HttpRequest, field: str) -> UploadedFile[bytes]:
    """Returns the file in a form's field. One that is too large is refused before it is read."""
    if not request.META.get("CONTENT_LENGTH"):
        raise Refused("Send the header Content-Length, or use /uploads.", HTTPStatus.LENGTH_REQUIRED)
    require_room_for_form(request)
    try:
        files = request.FILES.getlist(field)
    except (MultiPartParserError, UnreadablePostError):
        files = []
    if len(files) != 1:
        raise bad_value(
            field, _("Send one whole file in the multipart field “%(field)s”.") % {"field": field}
        )
    return files[0]


@router.get("/submissions", auth=having(Permission.DELIVER), response=list[SubmissionOut])
@paginate
def list_submissions(request: HttpRequest, filters: Query[Filters]) -> QuerySet[Submission]:
    """Newest first, unless `order` says otherwise."""
    return queue.queue(filters.among(current_user(request)), filters.wanted())


@router.get("/submissions/counts", response=Counts)
def count_submissions(request: HttpRequest, filters: Query[Filters]) -> dict[str, object]:
    """How many submissions are in each state, under the same filters as the list.

    Nobody reviews a trial check, so those count only with `trial=true`.
    """
    visible = filters.among(current_user(request)).filter(is_trial=bool(filters.trial))
    return {
        "states": queue.counts_by_state(visible, filters.wanted()),
        "organisations": queue.counts_by_organisation(visible, filters.wanted()),
    }


@router.get("/submissions/{uuid:id}", auth=having(Permission.DELIVER), response=SubmissionDetail)
def get_submission(request: HttpRequest, id: UUID) -> Submission:
    """One submission, with the progress of its check and whether the producer may delete their copy."""
    return submission_for(current_user(request), id)


@router.patch("/submissions/{uuid:id}", auth=having(Permission.REVIEW), response=SubmissionDetail)
def set_description(request: HttpRequest, id: UUID, body: Changes) -> Submission:
    """Sets the reference code, the title or the numbering, until the submission is accepted."""
    submission = submission_for(current_user(request), id)
    user = current_user(request)
    review.set_description(submission, user, body.reference_code, body.title, body.numbering, body.revision)
    return submission


@router.get("/submissions/{uuid:id}/history", response=list[EventOut])
@paginate
def list_history(request: HttpRequest, id: UUID) -> QuerySet[Event]:
    """What has happened to the submission, oldest first."""
    user = current_user(request)
    return history.events(submission_for(user, id), user)


@router.post(
    "/submissions/{uuid:id}/withdraw", auth=having(Permission.ACT_FOR_OFFICE), response=SubmissionDetail
)
def withdraw(request: HttpRequest, id: UUID) -> Submission:
    """Takes an undecided submission back. Its upload and history are kept."""
    submission = submission_for(current_user(request), id)
    review.withdraw(submission, current_user(request))
    return submission


@router.post("/submissions/{uuid:id}/delete-upload", response=SubmissionDetail)
def delete_upload(request: HttpRequest, id: UUID, body: Reasoned) -> Submission:
    """Deletes for good the upload of a replaced, withdrawn, rejected or revoked submission, and its report.

    The producer and the archivists can read the reason.
    """
    submission = submission_for(current_user(request), id)
    erasing.erase_upload(submission, current_user(request), body.reason)
    return submission


@router.post("/submissions/{uuid:id}/recheck", response=SubmissionDetail)
def recheck(request: HttpRequest, id: UUID) -> Submission:
    """Under the agreement now in force. A producer can only do this for a failed or a trial check."""
    submission = submission_for(current_user(request), id)
    checks.recheck(submission, current_user(request))
    return submission


@router.post("/submissions/{uuid:id}/repair", response={202: RepairOut})
def request_repair(request: HttpRequest, id: UUID) -> Status[Repair]:
    """Has a worker list what an automatic repair would change."""
    user = current_user(request)
    return Status(202, repairs.request_repair(submission_for(user, id), user))


@router.get("/submissions/{uuid:id}/repair", response=RepairOut)
def get_repair(request: HttpRequest, id: UUID) -> Repair:
    """The state of the automatic repair, the changes that it would make, and its result."""
    require_nothing_withheld(submission := submission_for(current_user(request), id))
    repair = Repair.objects.filter(original=submission).first()
    if repair is None:
        raise Refused(_("No repair has been asked for."), HTTPStatus.NOT_FOUND)
    return repair


@router.post("/submissions/{uuid:id}/repair/confirm", response={202: RepairOut})
def confirm_repair(request: HttpRequest, id: UUID, convert: bool = False) -> Status[Repair]:
    """Has a worker make the listed changes and submit the result as a corrected version.

    With `convert`, copies in archival formats are added.
    """
    user = current_user(request)
    return Status(202, repairs.confirm_repair(submission_for(user, id), user, convert))
