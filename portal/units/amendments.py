"""Reads and stores the amendments of a delivery, before archiving and after."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from http import HTTPStatus
from typing import Any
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
from django.utils.translation import gettext as _

from ingest.description.amendments import (
    ACCRUAL,
    DELETION,
    DISCARD,
    DISCARD_FILE,
    REFERENCE_CODE,
    REMOVAL,
    TAKE_BACK,
    Amendment,
)
from ingest.description.holds import HOLD
from portal.core.errors import Refused
from portal.units.models import StoredAmendment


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
    return rows.filter(~Q(field__in=("title", "note", "former_id")) | is_of_any(held)).exclude(
        field=DISCARD_FILE
    )


def amendments_of(submission_id: UUID | str) -> list[Amendment]:
    """Returns all of a submission's amendments for the engine."""
    return [row.as_amendment() for row in StoredAmendment.objects.filter(submission=submission_id)]


def standing_rows(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns the amendments of units that still count."""
    others = (TAKE_BACK, ACCRUAL, REMOVAL, DELETION)
    return rows_of(submission_id).filter(Q(is_taken_back=False)).exclude(field__in=others)


def decided_rows(submission_id: UUID | str) -> QuerySet[StoredAmendment]:
    """Returns the same without the holds, which nobody has decided."""
    return standing_rows(submission_id).exclude(field=HOLD)


def replace_holds(submission_id: UUID, holds: Sequence[Amendment]) -> bool:
    """Makes the holds of a new check those of its submission, and tells whether it has or had any."""
    deleted = StoredAmendment.objects.filter(submission=submission_id, field=HOLD).delete()[0]
    load(submission_id, holds)
    return bool(deleted or holds)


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


def standing_row(submission_id: UUID, key: UUID) -> StoredAmendment:
    """Returns an amendment that can be taken back."""
    if row := standing_rows(submission_id).filter(key=key).first():
        return row
    if rows_of(submission_id).filter(key=key).exists():
        raise Refused(_("This amendment has been taken back already, or cannot be."))
    raise Refused(_("There is no such amendment."), HTTPStatus.NOT_FOUND)


def load(submission_id: UUID | str, amendments: Iterable[Amendment], supplement: int | None = None) -> None:
    """Stores those of some amendments that the database lacks."""
    rows = [
        StoredAmendment(
            key=each.id,
            submission=submission_id,
            supplement=supplement,
            units=list(each.units),
            branch=each.branch,
            field=each.field,
            value=each.value,
            person=each.person,
            at=datetime.fromisoformat(each.at),
            reason=each.reason,
        )
        for each in amendments
    ]
    StoredAmendment.objects.bulk_create(rows, batch_size=1000, ignore_conflicts=True)
