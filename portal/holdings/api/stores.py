"""The stores and their fixity report."""

from datetime import date, datetime
from typing import Literal

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Router, Schema

from portal.accounts.access import having
from portal.accounts.models import Permission
from portal.holdings import inventory
from portal.holdings.services import watch
from portal.holdings.services.fixity_report import fixity_report

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class StoreOut(Schema):
    location: str
    is_main: bool
    fault: str = Field(description="Why it could not be used when last tried, in English. Else empty.")
    is_awaited: bool = Field(description="A new or restored database has yet to see it.")
    free_bytes: int | None
    copies: dict[str, int] = Field(description="By state: intact, damaged, unaudited, offline and pending.")
    unknown_aips: int = Field(description="Its AIPs that the database lacks.")
    last_audit: datetime | None


class StoreTotalsOut(Schema):
    store: str
    audits: int
    intact: int
    mended: int
    damaged: int
    unaudited: int = Field(description="The bags from before the period's end that it has no audit of.")


class FixityReportOut(Schema):
    since: date
    until: date
    stores: list[StoreTotalsOut]


@router.get("/stores", response=list[StoreOut])
def list_stores(request: HttpRequest) -> list[StoreOut]:
    """The main store and the replicas. It answers even while the database is behind one of them."""
    watch.is_behind()
    return [
        StoreOut(
            location=store.location,
            is_main=number == 0,
            fault=store.fault,
            is_awaited=store.is_awaited,
            free_bytes=store.free_bytes,
            copies=counts,
            unknown_aips=store.unknown_count,
            last_audit=last_audit,
        )
        for number, (store, counts, last_audit) in enumerate(inventory.store_figures())
    ]


@router.get("/stores/fixity", response=FixityReportOut)
def get_fixity_report(
    request: HttpRequest,
    store: str = "",
    since: date | None = None,
    until: date | None = None,
    format: Literal["json", "csv"] = "json",
) -> dict[str, object] | HttpResponseBase:
    """The audits of a period, by default this year: totals by store, or as CSV a line for each audit."""
    watch.require_current()
    report = fixity_report(store, since, until)
    if format == "csv":
        return report.as_csv()
    totals = [each._asdict() for each in report.totals()]
    return {"since": report.since, "until": report.until, "stores": totals}
