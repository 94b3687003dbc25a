"""Amending and appraising the units of a submission that is in review."""

from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import AmendmentOut, Reasoned
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import AtRevision, UnitChanges
from portal.submissions.models import UnplacedAmendment
from portal.submissions.queries.amendments import shown_rows
from portal.submissions.services import amendments
from portal.submissions.services.downloads import file_in
from portal.units.models import StoredAmendment

router = Router(auth=having(Permission.REVIEW), tags=["Review"])


class HitChanges(UnitChanges):
    q: str = Field(description="The search whose hits are amended.")


class TakingBackUnits(Reasoned, AtRevision):
    units: list[int] | None = Field(None, description="Only for the units with these numbers.")


class Discarding(Reasoned, AtRevision):
    pass


class UnplacedOut(Schema):
    id: int
    name: str = Field(description="The source reference and the title that its unit had.")
    place: str = Field(description="The titles above that unit.")
    field: str
    value: str
    branch: bool
    person: str
    at: datetime
    reason: str
    blocks: bool = Field(description="Whether acceptance is refused until it is placed or dismissed.")


class Placing(Reasoned, AtRevision):
    ids: list[int]
    unit: int | None = Field(description="The number of the unit to place them on. null dismisses them.")


@router.post("/submissions/{uuid:id}/amendments", response={204: None})
def amend_hits(request: HttpRequest, id: UUID, body: HitChanges) -> None:
    """Amends or discards all units that match `q`."""
    user = current_user(request)
    amendments.amend(submission_for(user, id), user, body.q, body.dict())


@router.post("/submissions/{uuid:id}/files/{int:number}/discard", response={204: None})
def discard_file(request: HttpRequest, id: UUID, number: int, body: Discarding) -> None:
    """Discards one file, with its copies and what was unpacked from it. It is an amendment."""
    submission = submission_for(user := current_user(request), id)
    amendments.discard_file(submission, user, file_in(submission, number), body.reason, body.revision)


@router.get("/submissions/{uuid:id}/amendments", response=list[AmendmentOut])
@paginate
def list_amendments(request: HttpRequest, id: UUID) -> QuerySet[StoredAmendment]:
    """Oldest first, those that were taken back included."""
    return shown_rows(submission_for(current_user(request), id))


@router.post("/submissions/{uuid:id}/amendments/{uuid:key}/take-back", response={204: None})
def take_back(request: HttpRequest, id: UUID, key: UUID, body: TakingBackUnits) -> None:
    """Takes an amendment back, until the submission is accepted."""
    user = current_user(request)
    amendments.take_back(submission_for(user, id), user, key, body.reason, body.units, body.revision)


@router.get("/submissions/{uuid:id}/amendments/unplaced", response=list[UnplacedOut])
@paginate
def list_unplaced(request: HttpRequest, id: UUID) -> QuerySet[UnplacedAmendment]:
    """The amendments of earlier versions that have found no unit in the current one."""
    return submission_for(current_user(request), id).delivery.unplaced.defer("trail")


@router.post("/submissions/{uuid:id}/amendments/unplaced", response={204: None})
def settle_unplaced(request: HttpRequest, id: UUID, body: Placing) -> None:
    """Places some of them on a unit, or dismisses them."""
    user = current_user(request)
    amendments.settle_unplaced(
        submission_for(user, id), user, body.ids, body.unit, body.reason, body.revision
    )
