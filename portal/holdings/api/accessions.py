"""The accession register."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from ninja import Field, Query, Router, Schema

from portal.accounts.access import having
from portal.accounts.models import Permission
from portal.api.schemas import Paging
from portal.holdings.services import register

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class RegisterQuery(Paging.Input):
    format: Literal["json", "csv"] = "json"
    by: Literal["year", "office", "format"] | None = Field(None, description="For CSV: these totals instead.")


class AccessionOut(Schema):
    submission: UUID
    reference_code: str
    former_codes: list[str]
    fonds: UUID = Field(description="The submission that began its fonds.")
    archived_at: datetime
    office: str
    creator: str
    title: str
    dates: str
    file_count: int
    byte_count: int


class TotalOut(Schema):
    name: str
    accessions: int
    files: int
    bytes: int


class Register(Schema):
    items: list[AccessionOut]
    count: int
    totals: dict[str, list[TotalOut]] = Field(description="By `year`, `office` and `format`.")


@router.get("/accessions", response=Register)
def list_accessions(request: HttpRequest, query: Query[RegisterQuery]) -> dict[str, object] | HttpResponse:
    """Every delivery in the holdings, the latest first, with totals."""
    if query.format == "csv":
        return register.as_csv(query.by or "")
    totals = {by: [total._asdict() for total in rows] for by, rows in register.totals().items()}
    rows = register.register()
    return {
        "items": list(rows[query.offset : query.offset + query.limit]),
        "count": rows.count(),
        "totals": totals,
    }
