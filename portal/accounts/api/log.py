"""The administration log."""

from datetime import date, datetime
from typing import Literal

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Query, Router, Schema

from portal.accounts.access import having
from portal.accounts.models import LogKind, Permission
from portal.accounts.queries import log_entries, log_lines
from portal.api.schemas import Paging
from portal.core.downloads import long_csv_attachment

router = Router(auth=having(Permission.ADMINISTER), tags=["People"])


class LogQuery(Paging.Input):
    kind: LogKind | None = None
    q: str = Field("", description="A unit's reference code, or a text in any other field.")
    since: date | None = None
    until: date | None = None
    format: Literal["json", "csv"] = Field("json", description="CSV has all entries that the filters leave.")


class LogEntryOut(Schema):
    at: datetime
    kind: LogKind
    actor: str = Field(description="A user name. Empty for a command, or for someone who is not signed in.")
    token: str = Field(description="The name of the token that they used.")
    address: str = Field(description="The client's IP address.")
    subject: str
    details: dict[str, object]


class LogPage(Schema):
    items: list[LogEntryOut]
    count: int


@router.get("", response=LogPage)
def read_log(request: HttpRequest, query: Query[LogQuery]) -> dict[str, object] | HttpResponseBase:
    """Sign-ins, changes to accounts and agreements, and releases of closed units, newest first."""
    entries = log_entries(query.kind or "", query.q, query.since, query.until)
    if query.format == "csv":
        return long_csv_attachment(log_lines(entries), "administration-log.csv")
    return {"items": list(entries[query.offset : query.offset + query.limit]), "count": entries.count()}
