"""The list of submissions: search, filters and counts."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Exists, F, Func, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.functions import Coalesce, Lower, NullIf, Replace

from ingest.container.names import storable
from portal.core.search import LONGEST_SEARCH, has_all_words, in_natural_order
from portal.submissions.models import ReportFinding, State, Submission
from portal.submissions.queries.versions import has_correction

UNASSIGNED = 0
FEW_HITS = 500
SEARCHED = (
    "file_name",
    "report__package__name",
    "report__title",
    "report__creator",
    "report__delivery_number",
    "title",
    "reference_code",
    "organisation__name",
)
ORDERS: dict[str, F | Func] = {
    "received": F("created_at"),
    "title": Lower(
        Coalesce(
            NullIf("title", Value("")),
            NullIf("report__title", Value("")),
            "file_name",
            output_field=TextField(),
        )
    ),
    "creator": Lower("report__creator"),
    "dates": NullIf(
        Replace("report__dates", Value("ca. "), Value(""), output_field=TextField()),
        Value(""),
        output_field=TextField(),
    ),
    "size": F("size"),
    "reference_code": NullIf(in_natural_order("reference_code"), Value(""), output_field=TextField()),
}


@dataclass(frozen=True)
class QueueFilter:
    text: str = ""
    state: str = ""
    organisation: int | None = None
    assignee: int | None = None
    """A user's id, or UNASSIGNED."""
    replaced: bool | None = None
    received_from: date | None = None
    received_to: date | None = None
    order: str = ""
    """One of `ORDERS`, with a minus in front for the reverse. By default, newest first."""


class OrganisationTotal(NamedTuple):
    id: int
    name: str
    total: int


def searched(visible: QuerySet[Submission], text: str) -> QuerySet[Submission]:
    """Runs the search once, for a page that asks several questions of the same hits."""
    found = _matching(visible, QueueFilter(text=text))
    ids = list(found.values_list("pk", flat=True)[: FEW_HITS + 1]) if text else None
    return found if ids is None or len(ids) > FEW_HITS else visible.filter(pk__in=ids)


def queue(visible: QuerySet[Submission], wanted: QueueFilter) -> QuerySet[Submission]:
    """Returns the submissions in the wanted order.

    Each has `is_sound_folder`, and `is_replaced`: whether a corrected version has been submitted.
    """
    found = _matching(visible, wanted).select_related("organisation", "created_by", "assignee", "report")
    key = ORDERS[(order := wanted.order or "-received").removeprefix("-")]
    first = key.desc(nulls_last=key is not ORDERS["received"] or None) if order.startswith("-") else key.asc()
    return found.annotate(is_replaced=has_correction(), is_sound_folder=is_sound_folder()).order_by(
        first, "-created_at"
    )


def counts_by_state(visible: QuerySet[Submission], wanted: QueueFilter) -> dict[State, int]:
    """Counts what choosing each state would show, with the other filters as they are."""
    counts = dict(
        _matching(visible, replace(wanted, state="")).values_list("state").annotate(total=Count("*"))
    )
    return {state: counts.get(state, 0) for state in State}


def is_sound_folder() -> Q:
    """Returns the condition that an upload has no error but that it is not yet a package."""
    errors = ReportFinding.objects.filter(report=OuterRef("report"), severity="error")
    is_folder = Exists(errors.filter(number=1, code="metadata-missing", params__reason="absent"))
    return Q(is_folder, ~Exists(errors.filter(number=2)))  # Errors come first.


def waits_to_be_packed() -> Q:
    """Returns the condition that an upload is a sound folder, of which nothing has come yet."""
    return Q(is_sound_folder(), ~has_correction(), state=State.INVALID)


def count_replaced(visible: QuerySet[Submission], wanted: QueueFilter) -> int:
    """Counts the submissions that a newer version has replaced, under the other filters."""
    return _matching(visible, replace(wanted, state="", replaced=True)).count()


def counts_by_organisation(visible: QuerySet[Submission], wanted: QueueFilter) -> list[OrganisationTotal]:
    """Counts what choosing each organisation would show, with the other filters as they are."""
    rows = _matching(visible, replace(wanted, organisation=None)).values_list(
        "organisation", "organisation__name"
    )
    return [OrganisationTotal(*row) for row in rows.annotate(total=Count("*")).order_by("organisation__name")]


def _matching(submissions: QuerySet[Submission], wanted: QueueFilter) -> QuerySet[Submission]:
    if text := storable(wanted.text)[:LONGEST_SEARCH].strip():
        submissions = submissions.filter(Q(id__istartswith=text) | has_all_words(text, *SEARCHED))
    if wanted.state:
        submissions = submissions.filter(state=wanted.state)
    if wanted.organisation is not None:
        submissions = submissions.filter(organisation=wanted.organisation)
    if wanted.assignee is not None:
        submissions = submissions.filter(assignee=wanted.assignee or None)
    if wanted.received_from:
        submissions = submissions.filter(created_at__date__gte=wanted.received_from)
    if wanted.received_to:
        submissions = submissions.filter(created_at__date__lte=wanted.received_to)
    if wanted.replaced is not None:
        submissions = submissions.filter(has_correction() if wanted.replaced else ~has_correction())
    return submissions.order_by()
