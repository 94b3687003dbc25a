"""The archived descriptions: browsing and searching."""

from datetime import date
from http import HTTPStatus
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from ingest.container.names import storable
from ingest.description import Reason, show_field
from portal.accounts.access import ARCHIVISTS, current_user
from portal.api.schemas import AccessOut, Language, Sheet
from portal.core.errors import Refused
from portal.core.language import current_language
from portal.holdings import queries
from portal.holdings.models import ArchivedUnit
from portal.holdings.services import finding_aids, previews
from portal.submissions.services.descriptions import FindingAidChoice
from portal.submissions.services.previews import as_response

router = Router(auth=ARCHIVISTS, tags=["Holdings"])

WAIT_SECONDS = 50


class HeldUnit(Schema):
    reference_code: str = Field(alias="code")
    submission: UUID = Field(alias="accession.submission")
    aip: UUID = Field(description="The one that holds its own files.")
    level: str
    title: str
    source_reference: str
    dates: str
    file_count: int
    byte_count: int
    access: AccessOut = Field(description="The strictest conditions on the unit, above it and below it.")
    restrictions: list[Reason] = Field(description="Why it needs a confirmation today to go into a DIP.")
    fields: list[tuple[str, str]] = Field(description="Label and value.")
    delivered: dict[str, str] = Field(description="What the package says, for each amended field.")
    files: list[str] = Field(description="The names of its own files, at most 1,000.")

    @staticmethod
    def resolve_files(unit: ArchivedUnit) -> list[str]:
        return [file.name for file in unit.own_files]

    @staticmethod
    def resolve_access(unit: ArchivedUnit) -> dict[str, object]:
        return unit.access._asdict()

    @staticmethod
    def resolve_fields(unit: ArchivedUnit) -> list[tuple[str, str]]:
        return [show_field(name, text, current_language()) for name, text in unit.fields]


class Search(Schema):
    q: str = Field(description="A reference code, a source reference, or words that must all occur.")
    offset: int = Field(0, ge=0)
    limit: int = Field(100, ge=1, le=queries.MOST_HITS)


class FondsQuery(Schema):
    format: str
    lang: Language | None = None
    inherit: bool = False
    publish_protected: bool = False
    as_of: date | None = None


class Found(Schema):
    items: list[HeldUnit]
    count: int
    has_more: bool = Field(description=f"A search stops at {queries.MOST_HITS} hits.")


@router.get("/holdings", response=list[HeldUnit])
@paginate
def browse_holdings(request: HttpRequest, parent: str = "") -> QuerySet[ArchivedUnit]:
    """Every fonds, or the units directly below the one whose reference code is `parent`."""
    if not parent:
        return queries.all_fonds(queries.units())
    return queries.children(unit_with_code(parent), queries.units(), after=0)


def unit_with_code(code: str) -> ArchivedUnit:
    """Returns the unit with a reference code, or answers 404."""
    for unit in queries.with_codes([storable(code)]):
        return unit
    message = _("The holdings have no unit with these reference codes: %(codes)s.")
    raise Refused(message % {"codes": storable(code)}, HTTPStatus.NOT_FOUND, "unit")


@router.get("/holdings/expiring", response=list[HeldUnit])
@paginate
def list_expiring(request: HttpRequest, year: int) -> QuerySet[ArchivedUnit]:
    """The dossiers whose protection ends in a year, and the units in others whose own ends then."""
    return queries.expiring_in(year, queries.units())


@router.get("/holdings/preview")
def preview_held_file(
    request: HttpRequest, unit: str, sheet: Query[Sheet], file: int = 1
) -> HttpResponseBase:
    """One page of a unit's file, which counts from 1, as `image/png` or `text/plain`."""
    found = unit_with_code(unit)
    return as_response(
        previews.preview(found, current_user(request), previews.file_of(found, file), sheet.page)
    )


@router.get("/holdings/description")
def describe_fonds(request: HttpRequest, unit: str, query: Query[FondsQuery]) -> HttpResponseBase:
    """The one finding aid of the fonds that a unit belongs to, with all its accruals."""
    day = (query.as_of or timezone.localdate()).isoformat()
    choice = FindingAidChoice(
        query.format.lower(),
        query.lang or current_language(),
        query.inherit,
        False,
        query.publish_protected,
        day,
    )
    found = unit_with_code(unit)
    return finding_aids.finding_aid(
        found.accession.fonds or found.submission, current_user(request), choice, WAIT_SECONDS
    )


@router.get("/holdings/search", response=Found)
def search_holdings(request: HttpRequest, search: Query[Search]) -> dict[str, object]:
    """The archived units that match `q`. An exact reference code comes first."""
    keys, has_more = queries.search(search.q)
    items = queries.with_keys(keys[search.offset :][: search.limit], queries.units())
    return {"items": items, "count": len(keys), "has_more": has_more}
