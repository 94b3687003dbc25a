"""Ordering and fetching DIPs."""

from datetime import datetime
from http import HTTPStatus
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
from portal.holdings.access import dip_for
from portal.holdings.models import Dip, DipState
from portal.holdings.services import downloads
from portal.holdings.services.orders import order_dip

router = Router(auth=having(Permission.BROWSE), tags=["Holdings"])


class DipOrder(Body):
    units: list[str] = Field(description="Reference codes. A unit includes all that lies below it.")
    confirmation: str = Field("", description="The reason for handing out restricted units.")
    archive: str = Field("", description="Needed unless ACCESSIO_ARCHIVE_NAME is set.")
    preparer: str = ""
    requester: str = ""
    language: Language | None = Field(None, description="Of its index.html.")
    files: Versions = Field("both", description="What to hand out of a file that has a converted copy.")


class OrderedUnit(Schema):
    reference_code: str
    title: str
    restrictions: list[Reason] = Field(description="On the day of the order.")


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


@router.post("/dips", response={201: DipOut})
def create_dip(request: HttpRequest, order: DipOrder) -> Status[Dip]:
    """A worker builds it. Restricted units without a `confirmation` get a 409 that names them."""
    details = order.model_dump(exclude={"units"}) | {"language": order.language or current_language()}
    return Status(HTTPStatus.CREATED, order_dip(current_user(request), order.units, **details))


@router.get("/dips", response=list[DipOut])
@paginate
def list_dips(request: HttpRequest) -> QuerySet[Dip]:
    """Newest first, the expired ones too."""
    return Dip.objects.select_related("created_by")


@router.get("/dips/{uuid:id}", response=DipOut)
def get_dip(request: HttpRequest, id: UUID) -> Dip:
    """One DIP, with its state and when it expires."""
    return dip_for(current_user(request), id)


@router.get("/dips/{uuid:id}/download")
def download_dip(request: HttpRequest, id: UUID) -> HttpResponseBase:
    """202 while it is being built, and 410 once it has expired."""
    return downloads.dip_as_zip(dip_for(current_user(request), id), current_user(request))
