"""Making a package of a plain ZIP, and delivering a trial check."""

from http import HTTPStatus
from uuid import UUID

from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema, Status

from portal.accounts.access import current_user
from portal.api.schemas import Body
from portal.core.archive import current_language
from portal.core.errors import Refused
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import SubmissionDetail
from portal.submissions.models import Packing, PackingState, Submission
from portal.submissions.services import packing, receiving

router = Router(tags=["Submissions"])


class PackIn(Body):
    title: str
    protection_period: int = Field(ge=0, le=packing.LONGEST_PERIOD, description="In years.")
    creator: str | None = Field(None, description="By default, the organisation.")
    dossier_depth: int | None = Field(
        None, ge=0, le=packing.DEEPEST_DOSSIERS, description="Folders this deep become dossiers. At first 1."
    )
    convert: bool = Field(False, description="Add copies in archival formats.")


class PackOut(Schema):
    state: PackingState
    result: UUID | None = Field(alias="result_id", description="The new submission, once it is written.")
    detail: str = Field(description="Why it failed, if the upload is the cause.")

    @staticmethod
    def resolve_detail(found: Packing) -> str:
        return str(found.refusal.get(current_language(), "")) if found.state == PackingState.FAILED else ""


@router.post("/submissions/{uuid:id}/pack", response={202: PackOut})
def request_packing(request: HttpRequest, id: UUID, body: PackIn) -> Status[Packing]:
    """Has a worker make a SIP of a plain ZIP, and submit it as the upload's next version."""
    user = current_user(request)
    given = packing.Particulars(
        body.title, body.protection_period, body.creator or "", body.dossier_depth, body.convert
    )
    return Status(202, packing.request_packing(submission_for(user, id), user, given))


@router.get("/submissions/{uuid:id}/pack", response=PackOut)
def get_packing(request: HttpRequest, id: UUID) -> Packing:
    """The state of the packing, and its result."""
    found = Packing.objects.filter(original=submission_for(current_user(request), id)).first()
    if found is None:
        raise Refused(_("No package has been asked for."), HTTPStatus.NOT_FOUND)
    return found


@router.post("/submissions/{uuid:id}/deliver", response={201: SubmissionDetail})
def deliver_trial(request: HttpRequest, id: UUID) -> Status[Submission]:
    """Delivers a valid or repaired trial check. A repeated request gets the same submission."""
    user = current_user(request)
    return Status(201, receiving.deliver(submission_for(user, id), user))
