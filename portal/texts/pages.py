"""What the page and the API on suspect files share, for a submission and for the holdings."""

from collections.abc import Callable, Sequence
from typing import Literal
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest
from ninja import Field, Schema

from ingest.check.suspects import CODES
from ingest.description.holds import field_of
from portal.api.schemas import Paging, Reasoned
from portal.core.pages import carried_out, posted
from portal.texts.review import Standing, SuspectFile, Verdict, add_sightings
from portal.units.forms import ReasonForm

PAGE_SIZE = 50

Decide = Callable[[Sequence[str], Verdict, str], None]
"""Takes the ids, what to do with them, and the reason."""


class SuspectsPage:
    """The list with its form. `texts/suspects.html` shows it."""

    def __init__(self, request: HttpRequest, submission_id: UUID, suspects: Sequence[SuspectFile]) -> None:
        self.form, self.ticked = ReasonForm(posted(request)), request.POST.getlist("ids")
        self.ticked += request.POST.getlist("waiting") if "all_waiting" in request.POST else ()
        self.page = Paginator(suspects, PAGE_SIZE).get_page(request.GET.get("page"))
        self.waiting = [each.id for each in suspects if each.standing == "waiting"]
        self._verdict: Verdict = "dismiss" if "dismiss" in request.POST else "close"
        add_sightings(submission_id, list(self.page))

    def is_decided_by(self, decide: Decide) -> bool:
        """Carries out a form that was sent, and tells whether that has worked."""
        return carried_out(
            self.form, lambda: decide(self.ticked, self._verdict, self.form.cleaned_data["reason"])
        )


class SightingOut(Schema):
    kind: str
    page: int
    member: str = Field(description="The attachment, or the file of a ZIP, that it is in.")
    before: str
    value: str
    after: str


class SuspectOut(Schema):
    id: str
    code: str = Field(description="`personal-data-found` or `classification-found`.")
    name: str
    unit: int | None
    reference_code: str
    standing: Standing
    closes_unit: bool = Field(description="Whether its unit counts as closed while it waits.")
    counts: dict[str, int] = Field(description="By kind.")
    sightings: list[SightingOut] = Field(description="At most 50 of each kind.")


class PagedSuspectOut(Schema):
    items: list[SuspectOut]
    count: int


class SuspectsDecision(Reasoned):
    ids: list[str]
    decision: Literal["close", "dismiss"]


def window_of(suspects: Sequence[SuspectFile], paging: Paging.Input) -> list[SuspectFile]:
    """Returns those that a request asks for."""
    return list(suspects[paging.offset :][: paging.limit])


def as_json(submission_id: UUID, shown: Sequence[SuspectFile], count: int) -> dict[str, object]:
    """Returns the values of a `PagedSuspectOut`."""
    add_sightings(submission_id, shown)
    items = [
        {
            "id": each.id,
            "code": CODES[field_of(each.key)],
            "name": each.name,
            "unit": each.unit and each.unit.number,
            "reference_code": each.unit.code if each.unit else "",
            "standing": each.standing,
            "closes_unit": each.is_held,
            "counts": {sign.kind: sign.total for sign in each.signs},
            "sightings": [sighting._asdict() for sighting in each.sightings],
        }
        for each in shown
    ]
    return {"items": items, "count": count}
