"""Ordering and fetching exports."""

from datetime import datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema, Status

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Body, Named
from portal.core.errors import bad_value
from portal.holdings.access import export_for
from portal.holdings.api.dips import OrderedUnit
from portal.holdings.models import Dip, DipState
from portal.holdings.services import downloads
from portal.holdings.services.exports import order_export, top_unit

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class ExportOrder(Body):
    fonds: str = Field("", description="The reference code of a fonds, which goes with all its accruals.")
    delivery: str = Field("", description="Or that of one delivery, which goes alone.")
    format: Literal["matterhorn"] = "matterhorn"
    confirmation: str = Field("", description="The reason for exporting closed units.")


class ExportOut(Schema):
    id: UUID
    state: DipState
    format: str
    created_by: Named
    created_at: datetime
    units: list[OrderedUnit] = Field(description="The top unit of each delivery.")
    confirmation: str
    failure: str
    size: int | None
    expires_at: datetime | None


@router.post("/exports", response={201: ExportOut})
def create_export(request: HttpRequest, order: ExportOrder) -> Status[Dip]:
    """A worker writes it. Closed units without a `confirmation` get a 409 that names their deliveries."""
    if bool(order.fonds) == bool(order.delivery):
        raise bad_value("fonds", _("Name either a fonds or a delivery."))
    top = top_unit(order.fonds or order.delivery, "fonds" if order.fonds else "delivery")
    export = order_export(current_user(request), top, bool(order.fonds), order.confirmation)
    return Status(HTTPStatus.CREATED, export)


@router.get("/exports/{uuid:id}", response=ExportOut)
def get_export(request: HttpRequest, id: UUID) -> Dip:
    """One export, with its state and when it expires."""
    return export_for(current_user(request), id)


@router.get("/exports/{uuid:id}/download")
def download_export(request: HttpRequest, id: UUID) -> HttpResponseBase:
    """The package, or a ZIP of one for each delivery. 202 until it is ready; 410 once expired."""
    return downloads.dip_as_zip(export_for(current_user(request), id), current_user(request))
