"""The archived descriptions: browsing and searching."""

from datetime import date, datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema

from ingest.container.names import storable
from ingest.description import Reason
from portal.accounts.access import current_user, having, require
from portal.accounts.models import Permission, User
from portal.api.schemas import AccessOut, Language, Paging, Sheet, WithFields
from portal.core.archive import current_language
from portal.core.errors import Refused, bad_value
from portal.holdings import queries
from portal.holdings.access import (
    as_seen_by,
    browsable_units,
    fields_seen_by,
    require_readable,
    visible_units,
)
from portal.holdings.models import ArchivedUnit
from portal.holdings.queries.inside import HITS_PER_UNIT, FileHit, InsideSearch
from portal.holdings.services import catalogues, downloads, finding_aids
from portal.holdings.services.inside import hits_for
from portal.units.finding_aids import WAIT_SECONDS, FindingAidChoice
from portal.units.previews import as_response

router = Router(auth=having(Permission.BROWSE), tags=["Holdings"])


_NOTHING: dict[str, object] = {"title": "", "source_reference": "", "dates": "", "delivered": {}, "files": []}


class HeldUnit(WithFields):
    reference_code: str = Field(alias="code")
    submission: UUID
    aip: UUID = Field(description="The one that holds its own files.")
    level: str
    title: str
    source_reference: str
    dates: str
    file_count: int
    byte_count: int
    access: AccessOut = Field(description="The strictest conditions on the unit, above it and below it.")
    restrictions: list[Reason | Literal["closed"]] = Field(
        description="Why it needs a confirmation today to go into a DIP. A clerk gets `closed`, and then "
        "nothing but the code, the level and the end of protection."
    )
    delivered: dict[str, str] = Field(description="What the package says, for each amended field.")
    files: list[str] = Field(description="The names of its own files, at most 1,000.")


def _shown(user: User, unit: ArchivedUnit) -> dict[str, object]:
    """Returns the values of a `HeldUnit`, as far as a person may know them."""
    seen = as_seen_by(user, unit)
    outside = {name: getattr(seen, name) for name in ("code", "level", "submission", "restrictions")}
    outside |= {"aip": unit.aip, "access": seen.access._asdict(), "fields": fields_seen_by(user, unit)}
    if seen is not unit:
        return outside | _NOTHING | {"file_count": 0, "byte_count": 0}
    # What was delivered may be the very name that an amendment has taken out.
    delivered = unit.delivered if user.may(Permission.RELEASE) else {}
    return vars(unit) | outside | {"delivered": delivered, "files": [file.name for file in unit.own_files]}


class Search(Schema):
    q: str = Field(description="A reference code, a source reference, or words that must all occur.")
    offset: int = Field(0, ge=0)
    limit: int = Field(100, ge=1, le=queries.MOST_HITS)
    inside: bool = Field(False, description="Also look inside the files. There, quotes make a phrase.")


class FondsQuery(Schema):
    format: str
    lang: Language | None = None
    inherit: bool = False
    publish_protected: bool = False
    as_of: date | None = None


class HeldHit(Schema):
    file: int = Field(description="Its position among the unit's files, from 1.")
    name: str
    page: int = Field(description="As its preview counts.")
    member: str = Field(description="The attachment, or the file of a ZIP, that the hit is in.")
    snippet: str


class FoundUnit(HeldUnit):
    hits: list[HeldHit] = Field([], description=f"With `inside`: its first {HITS_PER_UNIT} pages that match.")


class Found(Schema):
    items: list[FoundUnit]
    count: int
    has_more: bool = Field(description=f"A search stops at {queries.MOST_HITS} hits.")


class Browsing(Paging.Input):
    parent: str = Field("", description="The reference code of the unit whose children are wanted.")
    changed_since: datetime | None = Field(
        None, description="Only the fonds that were archived or changed later. By default in local time."
    )


class WithdrawnUnit(Schema):
    fonds: str = Field(description="The reference code of its fonds.")
    reference_code: str
    change: Literal["closed", "removed", "unknown"] = Field(
        description="`unknown` names a delivery whose closed units are still being worked out. Ask again."
    )


class PagedHeldUnit(Schema):
    withdrawn: list[WithdrawnUnit] = Field(
        [], description="With `changed_since`, on the first page: all that was closed or removed since."
    )
    items: list[HeldUnit]
    count: int


@router.get("/holdings", response=PagedHeldUnit, exclude_unset=True)
def browse_holdings(request: HttpRequest, query: Query[Browsing]) -> dict[str, object]:
    """Every fonds, those that have changed, or the units directly below `parent`."""
    if query.changed_since and query.parent:
        raise bad_value("changed_since", _("Give either changed_since or parent."))
    user = current_user(request)
    if query.changed_since:
        return _changed(user, query.changed_since, query)
    if query.parent:
        below = queries.children(unit_with_code(query.parent), browsable_units(user), after=0)
        return _page(user, below, query)
    return _page(user, queries.all_fonds(browsable_units(user)), query)


def _page(user: User, units: QuerySet[ArchivedUnit], paging: Paging.Input) -> dict[str, object]:
    items = [_shown(user, unit) for unit in units[paging.offset : paging.offset + paging.limit]]
    return {"items": items, "count": units.count()}


def _changed(user: User, since: datetime, paging: Paging.Input) -> dict[str, object]:
    require(user, Permission.CURATE)
    changed = catalogues.changed_since(since if timezone.is_aware(since) else timezone.make_aware(since))
    tops = [_shown(user, fonds.top) for fonds in changed if fonds.top]
    withdrawn = [
        {"fonds": fonds.reference_code, "reference_code": each.reference_code, "change": each.change}
        for fonds in (() if paging.offset else changed)
        for each in fonds.withdrawals
    ]
    return {"withdrawn": withdrawn, "items": tops[paging.offset :][: paging.limit], "count": len(tops)}


def unit_with_code(code: str) -> ArchivedUnit:
    """Returns the unit with a reference code, or answers 404."""
    for unit in queries.with_codes([storable(code)]):
        return unit
    message = _("The holdings have no unit with these reference codes: %(codes)s.")
    raise Refused(message % {"codes": storable(code)}, HTTPStatus.NOT_FOUND, "unit")


@router.get("/holdings/expiring", auth=having(Permission.CURATE), response=PagedHeldUnit, exclude_unset=True)
def list_expiring(request: HttpRequest, year: int, paging: Query[Paging.Input]) -> dict[str, object]:
    """The dossiers whose protection ends in a year, and the units in others whose own ends then."""
    user = current_user(request)
    return _page(user, queries.expiring_in(year, visible_units(user)), paging)


@router.get("/holdings/preview")
def preview_held_file(
    request: HttpRequest, unit: str, sheet: Query[Sheet], file: int = 1
) -> HttpResponseBase:
    """One page of a unit's file, which counts from 1, as `image/png` or `text/plain`."""
    require_readable(current_user(request), found := unit_with_code(unit))
    return as_response(
        downloads.preview(found, current_user(request), downloads.file_of(found, file), sheet.page)
    )


@router.get("/holdings/description", auth=having(Permission.CURATE))
def describe_fonds(request: HttpRequest, unit: str, query: Query[FondsQuery]) -> HttpResponseBase:
    """The one finding aid of the fonds that a unit belongs to, with all its accruals."""
    fonds = unit_with_code(unit).fonds
    choice = FindingAidChoice.checked(
        language=query.lang or current_language(), **query.dict(exclude={"lang"})
    )
    return finding_aids.finding_aid(fonds, current_user(request), choice, WAIT_SECONDS)


@router.get("/holdings/search", response=Found, exclude_unset=True)
def search_holdings(request: HttpRequest, search: Query[Search]) -> dict[str, object]:
    """The archived units that match `q`. An exact reference code comes first."""
    user = current_user(request)
    deep = InsideSearch(search.q, visible_units(user)) if search.inside else None
    keys, has_more = deep.found if deep else queries.search(search.q, visible_units(user))
    shown = queries.with_keys(keys[search.offset :][: search.limit], visible_units(user))
    items = [_shown(user, unit) for unit in shown]
    if deep:
        hits = hits_for(user, deep, shown)
        items = [item | {"hits": list(map(_hit, hits.get(str(item["code"]), ())))} for item in items]
    return {"items": items, "count": len(keys), "has_more": has_more}


def _hit(hit: FileHit) -> dict[str, object]:
    quoted = {"member": hit.quote.member, "snippet": str(hit.quote.snippet)}
    return {"file": hit.position, "name": hit.name, "page": hit.page, **quoted}
