"""Converting the files of stored AIPs."""

from datetime import datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Body, Named
from portal.holdings.models import Conversion
from portal.holdings.services.conversions import order_conversion

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class ConversionOrder(Body):
    fonds: str = Field("", description="Its reference code. Without it, all the holdings.")
    format: str = Field("", description="Such as Word or docx. Without it, all that can be converted.")
    judge_again: bool = Field(False, description="Also replace the earlier copies that are wrong.")


class ConversionOut(Schema):
    id: UUID
    state: Literal["converting", "done", "failed"]
    created_by: Named
    created_at: datetime
    fonds: str
    format: str
    judge_again: bool
    aip_count: int = Field(description="The new versions.")
    copy_count: int
    failure_count: int = Field(description="The files that got no copy.")
    failures: list[tuple[str, str, str]] = Field(description="The first: AIP's code, file name and reason.")
    stopped: list[str] = Field(description="The deliveries that damage or a fault of the system has stopped.")
    skipped: list[str] = Field(description="The codes of the AIPs that were left out for a pending removal.")


@router.post("/conversions", response={202: ConversionOut})
def create_conversion(request: HttpRequest, order: ConversionOrder) -> Status[Conversion]:
    """Has workers write new versions of the AIPs, with copies in archival formats."""
    return Status(HTTPStatus.ACCEPTED, order_conversion(current_user(request), **order.dict()))


@router.get("/conversions", response=list[ConversionOut])
@paginate
def list_conversions(request: HttpRequest) -> QuerySet[Conversion]:
    """Newest first."""
    return Conversion.objects.select_related("created_by")


@router.get("/conversions/{uuid:id}", response=ConversionOut)
def get_conversion(request: HttpRequest, id: UUID) -> Conversion:
    """One conversion, with how far it has got."""
    return get_object_or_404(Conversion, pk=id)
