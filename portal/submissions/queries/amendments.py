"""Reads amendments, of submissions in review and of the holdings alike."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import (
    BooleanField,
    Exists,
    ExpressionWrapper,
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
    REFERENCE_CODE,
    REMOVAL,
    TAKE_BACK,
    Amendment,
)
from portal.submissions.models import PackageUnit, StoredAmendment, Submission, Withheld
from portal.submissions.queries.contents import code_of, units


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
    """Leaves out the titles and notes of units that are not among those still held."""
    return rows.filter(~Q(field__in=("title", "note")) | is_of_any(held))


def amendments_of(submission_id: UUID | str) -> list[Amendment]:
    """Returns all of a submission's amendments for the engine."""
    return [row.as_amendment() for row in StoredAmendment.objects.filter(submission=submission_id)]


def standing_rows(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns the amendments of units that still count."""
    others = (TAKE_BACK, ACCRUAL, REMOVAL, DELETION)
    return rows_of(submission_id).filter(Q(is_taken_back=False)).exclude(field__in=others)


def on_unit(submission_id: UUID | str, number: int, above: Sequence[int]) -> QuerySet[StoredAmendment]:
    """Returns the standing amendments that hold for a unit, given the numbers of its ancestors."""
    inherited = (Q(branch=True) | Q(field=DISCARD)) & Q(units__overlap=list(above))
    return standing_rows(submission_id).filter(Q(units__contains=[number]) | inherited).defer("units")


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
