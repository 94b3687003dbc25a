"""Changing the holdings: amendments and removals."""

from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import AmendmentIn, AmendmentOut, Reasoned
from portal.core.errors import bad_value
from portal.holdings.api.units import unit_with_code
from portal.holdings.models import Aip, Removal, RemovalState
from portal.holdings.services import amendments, removals
from portal.units.amendments import rows_of, without_gone
from portal.units.models import StoredAmendment

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])

CONFIRM = "Needed where it opens a closed unit, or closes it for less long. Without it, a 409 names them."


class HeldChanges(AmendmentIn):
    unit: str | None = Field(None, description="Its reference code.")
    q: str | None = Field(None, description="In the place of `unit`: a search whose hits are amended.")
    reference_code: str | None = Field(None, description="A new one for the delivery whose fonds `unit` is.")
    confirm: bool = Field(False, description=CONFIRM)
    discard: bool | None = Field(None, description="Refused: de-accession the AIP instead.")


class TakingBack(Reasoned):
    confirm: bool = Field(False, description=CONFIRM)


class RemovalOut(Schema):
    id: UUID
    state: RemovalState
    submission: UUID
    reference_code: str
    title: str = Field(description="Empty once it is deleted for good.")
    aips: list[UUID]
    reason: str
    requested_by: str
    requested_at: datetime
    approved_by: str
    due_at: datetime | None = Field(description="When every copy is deleted.")
    waits_for: list[str] = Field(description="Who can approve a request. If nobody, its requester can.")
    copies_left: dict[str, str] = Field(
        description="Once it is deleted: each store that keeps a copy, and why."
    )

    @staticmethod
    def resolve_waits_for(obj: Removal) -> list[str]:
        return list(map(str, removals.approvers(obj))) if obj.state == RemovalState.REQUESTED else []


@router.post("/holdings/amendments", response={201: list[AmendmentOut]})
def amend_holdings(request: HttpRequest, body: HeldChanges) -> Status[list[dict[str, object]]]:
    """Amends a unit or all hits of a search, and answers with the amendments. No AIP changes."""
    if body.discard is not None:
        raise bad_value("discard", _("What is archived cannot be discarded. De-accession its AIP instead."))
    if (body.unit is None) == (body.q is None):
        raise bad_value("unit", _("Give either a unit or a search."))
    units = (
        amendments.hits_of(current_user(request), body.q or "")
        if body.unit is None
        else [unit_with_code(body.unit)]
    )
    rows, notices = amendments.amend(current_user(request), units, body.dict(), is_one=body.q is None)
    return Status(201, [vars(row) | {"notice": notices.get(row.field, "")} for row in rows])


@router.get("/holdings/amendments", response=list[AmendmentOut])
@paginate
def list_held_amendments(request: HttpRequest, unit: str) -> QuerySet[StoredAmendment]:
    """All amendments of the delivery that a unit belongs to, oldest first."""
    accession = unit_with_code(unit).accession
    return without_gone(rows_of(accession.submission or ""), accession.units.all())


@router.post("/holdings/amendments/{uuid:key}/take-back", response={204: None})
def take_back_held(request: HttpRequest, key: UUID, body: TakingBack) -> None:
    """Takes an amendment back, in every delivery that it has reached."""
    amendments.take_back(current_user(request), key, body.reason, body.confirm)


@router.post("/submissions/{uuid:id}/revoke", response={201: RemovalOut})
def revoke_acceptance(request: HttpRequest, id: UUID, body: Reasoned) -> Status[Removal]:
    """Asks for all AIPs of a submission to be removed. Its upload is kept."""
    return Status(201, removals.request_removal(current_user(request), id, None, body.reason))


@router.post("/aips/{uuid:id}/deaccession", response={201: RemovalOut})
def deaccession(request: HttpRequest, id: UUID, body: Reasoned) -> Status[Removal]:
    """Asks for one AIP to be removed. In the end, the upload that holds its files is deleted too."""
    aip = get_object_or_404(Aip.objects, pk=id)
    return Status(201, removals.request_removal(current_user(request), aip.submission, aip, body.reason))


@router.get("/removals", response=list[RemovalOut])
@paginate
def list_removals(request: HttpRequest) -> QuerySet[Removal]:
    """Newest first. Those in the state `deleted` are the tombstones."""
    return Removal.objects.all()


@router.post("/removals/{uuid:id}/approve", response=RemovalOut)
def approve_removal(request: HttpRequest, id: UUID) -> Removal:
    """Takes the AIPs out of the holdings. Whoever asked for that can approve only if nobody else can."""
    removals.approve(current_user(request), removal := get_object_or_404(Removal, pk=id))
    return removal


@router.post("/removals/{uuid:id}/call-off", response=RemovalOut)
def call_off_removal(request: HttpRequest, id: UUID, body: Reasoned) -> Removal:
    """Withdraws the request, or brings the AIPs back until `due_at`."""
    removals.call_off(current_user(request), removal := get_object_or_404(Removal, pk=id), body.reason)
    return removal
