"""Reads amendments, of submissions in review and of the holdings alike."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, TextField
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
from portal.submissions.models import PackageUnit, StoredAmendment, Submission
from portal.submissions.queries.contents import code_of, units


def rows_of(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns a submission's amendments in order, each with `is_taken_back`."""
    rows = StoredAmendment.objects.filter(submission=submission_id)
    undoing = rows.filter(field=TAKE_BACK, value=Cast(OuterRef("key"), TextField()))
    return rows.annotate(is_taken_back=Exists(undoing))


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


def supplement_numbers() -> Iterable[tuple[UUID, int]]:
    """Returns the submission and the number of every supplement, written or not."""
    later = StoredAmendment.objects.exclude(supplement=None).order_by()
    return [
        (submission, number or 0)
        for submission, number in later.values_list("submission", "supplement").distinct()
    ]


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
