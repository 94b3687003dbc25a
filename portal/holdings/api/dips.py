"""Ordering, approving, fetching and revoking DIPs."""

from datetime import datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ingest.description import Reason
from ingest.packages.dip.order import Versions
from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Body, Language, Named
from portal.core.archive import current_language
from portal.holdings.access import dip_for, ordered_units, visible_dips
from portal.holdings.models import Dip, DipState
from portal.holdings.models.orders import Viewing
from portal.holdings.services import downloads
from portal.holdings.services.orders import approve_order, order_dip, revoke_order

router = Router(auth=having(Permission.BROWSE), tags=["Holdings"])


class DipOrder(Body):
    units: list[str] = Field(description="Reference codes. A unit includes all that lies below it.")
    confirmation: str = Field("", description="The reason for handing out restricted units.")
    archive: str = Field("", description="Needed unless ACCESSIO_ARCHIVE_NAME is set.")
    preparer: str = ""
    requester: str = ""
    language: Language | None = Field(None, description="Of its index.html.")
    files: Versions = Field("both", description="What to hand out of a file that has a converted copy.")
    view_only: bool = Field(False, description="A link in the place of a ZIP. It needs a `requester`.")


class Approval(Body):
    confirmation: str = Field("", description="By default, the reason that the clerk has given.")
    reason: str = Field("", description="Another name for `confirmation`.")


class ViewingOut(Schema):
    at: datetime
    address: str
    reference_code: str = Field(description="Empty for the list of the ordered units.")
    file: int | None = Field(description="Its position in the unit. null for the description.")
    page: int | None


class OrderedUnit(Schema):
    reference_code: str
    title: str
    restrictions: list[Reason | Literal["closed"]] = Field(description="On the day of the order.")


class DipOut(Schema):
    id: UUID
    state: DipState
    created_by: Named
    created_at: datetime
    units: list[OrderedUnit]
    confirmation: str
    archive: str
    preparer: str
    requester: str
    files: Versions
    failure: str
    size: int | None
    expires_at: datetime | None
    view_only: bool
    link: str | None = Field(description="Of a view-only order. It works while the state is `ready`.")
    request_reason: str = Field(description="Why a clerk has asked for closed units.")
    approved_by: Named | None

    @staticmethod
    def resolve_units(obj: Dip, context: dict[str, HttpRequest]) -> object:
        return ordered_units(current_user(context["request"]), obj)

    @staticmethod
    def resolve_failure(obj: Dip, context: dict[str, HttpRequest]) -> str:
        """The cause can name a closed file."""
        is_told = current_user(context["request"]).may(Permission.RELEASE)
        return obj.failure if is_told else obj.failure and "An archivist can see why."


@router.post("/dips", response={201: DipOut, 202: DipOut})
def create_dip(request: HttpRequest, order: DipOrder) -> Status[Dip]:
    """A worker builds it. Restricted units without a `confirmation` get a 409 that names them.

    A clerk's order of such units is answered with 202, and waits for an archivist's approval.
    """
    details = order.model_dump(exclude={"units"}) | {"language": order.language or current_language()}
    dip = order_dip(current_user(request), order.units, **details)
    return Status(HTTPStatus.ACCEPTED if dip.state == DipState.WAITING else HTTPStatus.CREATED, dip)


@router.get("/dips", response=list[DipOut])
@paginate
def list_dips(request: HttpRequest) -> QuerySet[Dip]:
    """Newest first, the expired ones too. A clerk gets their own."""
    return visible_dips(current_user(request)).filter(format="")


@router.get("/dips/{uuid:id}", response=DipOut)
def get_dip(request: HttpRequest, id: UUID) -> Dip:
    """One DIP, with its state and when it expires."""
    return dip_for(current_user(request), id)


@router.get("/dips/{uuid:id}/download")
def download_dip(request: HttpRequest, id: UUID) -> HttpResponseBase:
    """202 while it is being built, and 410 once it has expired."""
    return downloads.dip_as_zip(dip_for(current_user(request), id), current_user(request))


@router.post("/dips/{uuid:id}/approve", auth=having(Permission.RELEASE), response=DipOut)
def approve_dip(request: HttpRequest, id: UUID, body: Approval | None = None) -> Dip:
    """Releases the closed units that a clerk has asked for. 409 if their conditions have changed since."""
    dip = dip_for(user := current_user(request), id)
    approve_order(user, dip, body.confirmation or body.reason if body else "")
    return dip


@router.post("/dips/{uuid:id}/revoke", response=DipOut)
def revoke_dip(request: HttpRequest, id: UUID) -> Dip:
    """Declines an order that waits, or ends its link or deletes its ZIP."""
    revoke_order(current_user(request), dip := dip_for(current_user(request), id))
    return dip


@router.get("/dips/{uuid:id}/views", response=list[ViewingOut])
@paginate
def list_views(request: HttpRequest, id: UUID) -> QuerySet[Viewing]:
    """What the reader has opened through a link, newest first."""
    return dip_for(current_user(request), id).viewings.all()
