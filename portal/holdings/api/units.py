"""The archived descriptions: browsing and searching."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from ingest.container.names import storable
from ingest.description import Reason, show_field
from portal.accounts.access import ARCHIVISTS
from portal.api.schemas import AccessOut
from portal.core.language import current_language
from portal.holdings import queries
from portal.holdings.models import ArchivedUnit

router = Router(auth=ARCHIVISTS, tags=["Holdings"])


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
    for unit in queries.with_codes([storable(parent)]):
        return queries.children(unit, queries.units(), after=0)
    raise Http404


@router.get("/holdings/search", response=Found)
def search_holdings(request: HttpRequest, search: Query[Search]) -> dict[str, object]:
    """The archived units that match `q`. An exact reference code comes first."""
    keys, has_more = queries.search(search.q)
    items = queries.with_keys(keys[search.offset :][: search.limit], queries.units())
    return {"items": items, "count": len(keys), "has_more": has_more}
