"""What is inside a package's files: the search, and the files with personal data or a stamp."""

from uuid import UUID

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import Paging
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import AtRevision
from portal.submissions.services import inside
from portal.texts.pages import PagedSuspectOut, SuspectsDecision, as_json, window_of
from portal.texts.search import MOST_PASSAGES

router = Router(tags=["Contents"])


class TextSearch(Schema):
    q: str = Field(description="Words that must all stand on one page. Quotes make a phrase.")
    offset: int = Field(0, ge=0)
    limit: int = Field(100, ge=1, le=MOST_PASSAGES)


class TextHitOut(Schema):
    file: int = Field(description="Its number.")
    path: str
    unit: int | None = Field(description="The number of a unit that refers to it.")
    page: int = Field(description="As its preview counts.")
    member: str = Field(description="The attachment, or the file of a ZIP, that the hit is in.")
    snippet: str


class TextHitsOut(Schema):
    items: list[TextHitOut]
    count: int
    has_more: bool = Field(description=f"A search stops at {MOST_PASSAGES} passages.")


class DecisionAtRevision(SuspectsDecision, AtRevision):
    pass


@router.get("/submissions/{uuid:id}/search", response=TextHitsOut)
def search_inside_files(request: HttpRequest, id: UUID, search: Query[TextSearch]) -> dict[str, object]:
    """The pages of the files that match `q`."""
    user = current_user(request)
    hits = inside.search(submission_for(user, id), user, search.q, search.offset, search.limit)
    items = [
        {
            "file": hit.file.number,
            "path": hit.file.path,
            "unit": hit.unit and hit.unit.number,
            "page": hit.page,
            "member": hit.quote.member,
            "snippet": str(hit.quote.snippet),
        }
        for hit in hits.rows
    ]
    return {"items": items, "count": hits.total, "has_more": hits.has_more}


@router.get("/submissions/{uuid:id}/suspects", auth=having(Permission.REVIEW), response=PagedSuspectOut)
def list_suspects(request: HttpRequest, id: UUID, paging: Query[Paging.Input]) -> dict[str, object]:
    """The files with personal data or a stamp that the package does not mark, with their passages."""
    submission = submission_for(user := current_user(request), id)
    shown = window_of(suspects := inside.suspects(submission, user), paging)
    inside.note_shown(submission, user, shown)
    return as_json(id, shown, len(suspects))


@router.post("/submissions/{uuid:id}/suspects", auth=having(Permission.REVIEW), response={204: None})
def decide_suspects(request: HttpRequest, id: UUID, body: DecisionAtRevision) -> None:
    """Closes the units of some of them, or dismisses the findings, until the submission is accepted."""
    user = current_user(request)
    inside.decide(submission_for(user, id), user, body.ids, body.decision, body.reason, body.revision)
