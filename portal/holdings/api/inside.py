"""The archived files with personal data or a stamp, and a package's files that the holdings have already."""

from uuid import UUID

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Paging
from portal.holdings.api.units import unit_with_code
from portal.holdings.queries.inside import PLACES_NAMED, files_held_already, where_held
from portal.holdings.services import inside
from portal.submissions.access import submission_for
from portal.submissions.services.changing import require_contents
from portal.texts.pages import PagedSuspectOut, SuspectsDecision, as_json, window_of

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class HeldAlready(Schema):
    file: int = Field(description="Its number in the package.")
    path: str
    units: list[str] = Field(description=f"The codes of up to {PLACES_NAMED} units that hold the same bytes.")


class PagedHeldAlready(Schema):
    items: list[HeldAlready]
    count: int


@router.get("/holdings/suspects", response=PagedSuspectOut)
def list_held_suspects(request: HttpRequest, unit: str, paging: Query[Paging.Input]) -> dict[str, object]:
    """The files with personal data or a stamp in the delivery that a unit belongs to, with their passages."""
    user, found = current_user(request), unit_with_code(unit)
    shown = window_of(suspects := inside.suspects(found.accession, user), paging)
    inside.note_shown(found.accession, user, shown)
    return as_json(found.submission, shown, len(suspects))


@router.post("/holdings/suspects", response={204: None})
def decide_held_suspects(request: HttpRequest, unit: str, body: SuspectsDecision) -> None:
    """Closes the units of some of them, or dismisses the findings."""
    inside.decide(unit_with_code(unit).accession, current_user(request), body.ids, body.decision, body.reason)


@router.get("/submissions/{uuid:id}/held-already", response=PagedHeldAlready)
def list_held_already(request: HttpRequest, id: UUID, paging: Query[Paging.Input]) -> dict[str, object]:
    """The files of a package whose bytes another delivery has brought into the holdings."""
    report = require_contents(submission_for(current_user(request), id))
    files = files_held_already(report)
    places = where_held(report, shown := list(files[paging.offset : paging.offset + paging.limit]))
    items = [
        {"file": file.number, "path": file.path, "units": [unit.code for unit in places[file.number]]}
        for file in shown
    ]
    return {"items": items, "count": files.count()}
