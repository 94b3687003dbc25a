"""Reads amendments, of submissions in review and of the holdings alike."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import (
    BooleanField,
    Exists,
    ExpressionWrapper,
    F,
    Func,
    Max,
    OuterRef,
    Q,
    QuerySet,
    TextField,
)
from django.db.models.functions import Cast

from ingest.description.amendments import (
    ACCRUAL,
    DELETION,
    DISCARD,
    DISCARD_FILE,
    DISCARDS,
    REFERENCE_CODE,
    REMOVAL,
    TAKE_BACK,
    Amendment,
)
from ingest.description.consequences import can_close, may_open
from portal.submissions.models import Event, EventKind, PackageUnit, StoredAmendment, Submission, Withheld
from portal.submissions.queries.contents import code_of, units

NAMED = 5
"""So many of an amendment's units are named where it is one of a list."""


def rows_of(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns a submission's amendments in order, each with `is_taken_back`."""
    return StoredAmendment.objects.filter(submission=submission_id).annotate(is_taken_back=_is_taken_back())


def standing_among(rows: QuerySet[StoredAmendment]) -> QuerySet[StoredAmendment]:
    """Returns those of some amendments, of any submissions, that have not been taken back."""
    return rows.filter(~_is_taken_back())


def _is_taken_back() -> Exists:
    undoing = {"submission": OuterRef("submission"), "value": Cast(OuterRef("key"), TextField())}
    return Exists(StoredAmendment.objects.filter(field=TAKE_BACK, **undoing))


def is_of_any(units: QuerySet[Any]) -> Exists:
    """Returns the condition that an amendment names one of some units."""
    is_named = Func("number", OuterRef("units"), arg_joiner=" = ANY(", template="%(expressions)s)")
    return Exists(units.filter(ExpressionWrapper(is_named, BooleanField())))


def without_gone(rows: QuerySet[StoredAmendment], held: QuerySet[Any]) -> QuerySet[StoredAmendment]:
    """Leaves out the titles and notes of units that are not among those still held, and discarded files."""
    return rows.filter(~Q(field__in=("title", "note")) | is_of_any(held)).exclude(field=DISCARD_FILE)


def amendments_of(submission_id: UUID | str) -> list[Amendment]:
    """Returns all of a submission's amendments for the engine."""
    return [row.as_amendment() for row in StoredAmendment.objects.filter(submission=submission_id)]


def standing_rows(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns the amendments of units that still count."""
    others = (TAKE_BACK, ACCRUAL, REMOVAL, DELETION)
    return rows_of(submission_id).filter(Q(is_taken_back=False)).exclude(field__in=others)


def on_unit(
    submission_id: UUID | str, number: int, above: Sequence[int], with_files: bool = False
) -> QuerySet[StoredAmendment]:
    """Returns the standing amendments that hold for a unit, given the numbers of its ancestors.

    `with_files` adds the discards of its files, which nothing names once they are gone.
    """
    inherited = (Q(branch=True) | Q(field=DISCARD)) & Q(units__overlap=list(above))
    rows = standing_rows(submission_id).filter(Q(units__contains=[number]) | inherited).defer("units")
    return rows if with_files else rows.exclude(field=DISCARD_FILE)


def latest_id(submission_id: UUID | str) -> int:
    """Returns a number that changes with every amendment of a submission."""
    return StoredAmendment.objects.filter(submission=submission_id).aggregate(latest=Max("pk"))["latest"] or 0


def later_codes(but_of: UUID) -> Iterable[str]:
    """Returns every reference code that was given after archiving, even if it was taken back."""
    return (
        StoredAmendment.objects.filter(field=REFERENCE_CODE)
        .exclude(submission=but_of)
        .values_list("value", flat=True)
    )


def names_of(submission_id: UUID, numbers: Sequence[int]) -> list[str]:
    """Returns the titles of the first of some units."""
    report = Submission.objects.filter(pk=submission_id).values("report")
    found = PackageUnit.objects.filter(report__in=report, number__in=numbers[:NAMED]).order_by("number")
    return list(found.values_list("title", flat=True))


class Listed(NamedTuple):
    """An amendment in a list."""

    amendment: StoredAmendment
    units: list[PackageUnit]
    """The first few."""
    further: int

    @property
    def only_unit(self) -> PackageUnit | None:
        return self.units[0] if len(self.units) == 1 else None


def listed(submission: Submission, rows: QuerySet[StoredAmendment]) -> list[Listed]:
    """Returns some amendments, each with its first units. The others are not even read."""
    found = list(rows.defer("units").annotate(first=F(f"units__0_{NAMED}"), total=F("units__len")))
    named = PackageUnit.objects.filter(
        report=submission.report_id or 0, number__in={number for row in found for number in row.first}
    )
    by_number = {unit.number: unit for unit in named.defer("fields", "files")}
    return [
        Listed(row, [by_number[each] for each in row.first if each in by_number], row.total - len(row.first))
        for row in found
    ]


class Summary(NamedTuple):
    """Every amendment with which a submission would be archived, by what it does."""

    openings: list[Listed]
    lifted: list[Event]
    """Each closure that was taken back or dismissed, on any version."""
    discards: list[Listed]
    others: list[Listed]


def summary_of(submission: Submission) -> Summary:
    """Sorts a submission's amendments. Where it is not known which of them open, all that may do count."""
    report, summary = submission.report, Summary([], [], [], [])
    known = report.openings if report and report.is_judged else None
    for each in listed(submission, standing_rows(submission.pk)):
        row = each.amendment
        opens = may_open(row.field, row.value) if known is None else row.key in known
        (summary.openings if opens else summary.discards if row.field in DISCARDS else summary.others).append(
            each
        )
    ended = Event.objects.filter(
        submission__delivery=submission.delivery_id, kind__in=[EventKind.TAKEN_BACK, EventKind.DISMISSED]
    )
    for event in ended.select_related("actor"):
        if can_close(event.details["field"], event.details["value"]):
            summary.lifted.append(event)
    return summary


class Discarded(NamedTuple):
    code: str
    unit: PackageUnit
    reason: str


def discarded_units(submission: Submission) -> list[Discarded]:
    """Returns the units that appraisal has discarded, in their order."""
    reasons = {
        number: row.reason
        for row in standing_rows(submission.pk).filter(field=DISCARD)
        for number in row.units
    }
    if not (reasons and submission.report):
        return []
    rows = units(submission.report).filter(number__in=reasons).defer("fields", "files")
    return [Discarded(code_of(submission, unit), unit, reasons[unit.number]) for unit in rows]


def holds_only_discards(submission: Submission) -> bool:
    """Tells whether all that is withheld of a submission was discarded, and nothing has been removed."""
    removals = standing_among(rows_of(submission.pk).filter(field=REMOVAL))
    return submission.withheld == Withheld.PART and not removals.exists()


def shown_rows(submission: Submission) -> QuerySet[StoredAmendment]:
    """Returns a submission's amendments, without the texts about units that are gone."""
    if not submission.withheld:
        return rows_of(submission.pk)
    report = submission.report
    is_shown = report and report.is_judged and submission.withheld == Withheld.PART
    return without_gone(
        rows_of(submission.pk), units(report) if report and is_shown else PackageUnit.objects.filter(report=0)
    )
