"""Amending and appraising a submission that is in review. The holdings mirror their amendments here too."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus
from uuid import UUID, uuid5

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from ingest.description import DescriptionOptions, Level, build_tree
from ingest.description.amendments import (
    AMENDABLE,
    DISCARD,
    REFERENCE_CODE,
    TAKE_BACK,
    Amendment,
    standing,
)
from ingest.description.carrying import carried_over
from ingest.description.consequences import CLOSING_FIELDS, is_strictest, overruled
from ingest.errors import InputError
from ingest.sip.model import Metadata
from ingest.sip.reader import collector_paused
from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.core.amending import checked_changes, checked_reason, overruling_notice, require_some
from portal.core.errors import Refused, bad_value
from portal.submissions.models import CheckReport, EventKind, StoredAmendment, Submission
from portal.submissions.queries.amendments import amendments_of, rows_of, standing_rows
from portal.submissions.queries.contents import units
from portal.submissions.queries.search import all_unit_hits
from portal.submissions.services.common import (
    changing,
    record,
    require_intact_upload,
    require_report,
    require_state,
)
from portal.submissions.services.descriptions import description_options, tree_of
from portal.submissions.services.rejudging import have_units_rewritten

DISCARDABLE = (Level.FILE, Level.BINDER, Level.ITEM)


def amend(submission: Submission, user: User, where: int | str, changes: Mapping[str, object]) -> list[str]:
    """Amends the unit with a number, or all hits of a search. Returns a notice for each overruled value.

    `changes` has a `reason`, and may have `branch`, `discard` and the fields of `AMENDABLE`.
    """
    require_archivist(user)
    reason, branch = checked_reason(str(changes.get("reason", ""))), bool(changes.get("branch"))
    values = checked_changes(changes, branch or isinstance(where, str))
    require_some(values or {name: True for name in [DISCARD] if changes.get(name) is not None})
    with changing(submission):
        _require_amendable(submission)
        report = require_report(submission)
        numbers = all_unit_hits(report, where) if isinstance(where, str) else [where]
        levels = dict(units(report).filter(number__in=numbers).values_list("number", "level"))
        if not levels:
            raise Refused(_("No unit matches"), HTTPStatus.NOT_FOUND)
        made = [
            add(submission.pk, user, list(levels), *each, reason, branch).as_amendment()
            for each in values.items()
        ]
        if changes.get(DISCARD):
            if not (discardable := [number for number, level in levels.items() if level in DISCARDABLE]):
                raise bad_value(DISCARD, _("Only dossiers and documents can be discarded."))
            add(submission.pk, user, discardable, DISCARD, "", reason)
        elif changes.get(DISCARD) is False:
            _keep(submission, user, set(levels), reason)
    have_units_rewritten(submission)
    return _notices(submission, [each for each in made if not is_strictest(each.field, each.value)])


def _notices(submission: Submission, made: Sequence[Amendment]) -> list[str]:
    found = {}
    with suppress(InputError, OSError), collector_paused():
        if any(each.field in CLOSING_FIELDS for each in made):
            found = overruled(tree_of(submission, description_options(submission)), made)
    return [overruling_notice(field, f"{unit.code} {unit.title}") for field, unit in found.items()]


def _keep(submission: Submission, user: User, numbers: set[int], reason: str) -> None:
    """Takes back the discarding of some units. Those that were discarded together with them stay so."""
    for row in standing_rows(submission.pk).filter(field=DISCARD, units__overlap=list(numbers)):
        add_take_back(row, user, reason)
        if others := sorted(set(row.units) - numbers):
            add(submission.pk, user, others, DISCARD, "", row.reason)


def take_back(submission: Submission, user: User, key: UUID, reason: str) -> None:
    """Takes an amendment back. It stays on record."""
    require_archivist(user)
    reason = checked_reason(reason)
    with changing(submission):
        _require_amendable(submission)
        add_take_back(standing_row(submission.pk, key), user, reason)
    have_units_rewritten(submission)


def standing_row(submission_id: UUID, key: UUID) -> StoredAmendment:
    """Returns an amendment that can be taken back."""
    if row := standing_rows(submission_id).filter(key=key).first():
        return row
    if rows_of(submission_id).filter(key=key).exists():
        raise Refused(_("This amendment has been taken back already, or cannot be."))
    raise Refused(_("There is no such amendment."), HTTPStatus.NOT_FOUND)


def _require_amendable(submission: Submission) -> None:
    if submission.archived_at:
        raise Refused(_("This submission is archived. Amend its units in the holdings."))
    require_state(submission, submission.awaits_decision)
    require_intact_upload(submission)


def add(
    submission_id: UUID,
    user: User | None,
    numbers: Sequence[int],
    field: str,
    value: str,
    reason: str,
    branch: bool = False,
) -> StoredAmendment:
    """Records an amendment whose values are checked. The caller holds the lock, and has it applied."""
    row = StoredAmendment.objects.create(
        submission=submission_id,
        units=list(numbers),
        branch=branch,
        field=field,
        value=value,
        person=str(user or "Accessio"),
        reason=reason,
    )
    if field in (*AMENDABLE, DISCARD, TAKE_BACK):
        outdate_units(submission_id)
    if field in (*AMENDABLE, DISCARD):
        note(
            submission_id,
            user,
            EventKind.AMENDED,
            field=field,
            value=value,
            units=len(numbers),
            reason=reason,
        )
    return row


def outdate_units(submission_id: UUID) -> None:
    """Notes that a submission's stored units do not show all its amendments."""
    CheckReport.objects.filter(submission=submission_id).update(is_judged=False)


def add_take_back(row: StoredAmendment, user: User, reason: str) -> None:
    """Records that an amendment no longer counts."""
    add(row.submission, user, [], TAKE_BACK, str(row.key), reason)
    note(
        row.submission,
        user,
        EventKind.TAKEN_BACK,
        field=row.field,
        value=row.value,
        units=len(row.units),
        reason=reason,
    )


def note(submission_id: UUID, user: User | None, kind: EventKind, **details: object) -> None:
    """Adds to a submission's history what only archivists see. Rebuilt holdings have no history."""
    for submission in Submission.objects.filter(pk=submission_id):
        record(submission, user, kind, True, **details)


def mirror(submission_id: UUID, later: Sequence[Amendment], user: User | None) -> None:
    """Stores those of a ledger's amendments that the database lacks, and notes them in the history."""
    known = StoredAmendment.objects.filter(submission=submission_id, supplement__isnull=False)
    keys = set(map(str, known.values_list("key", flat=True)))
    if not (new := [each for each in later if each.id not in keys]):
        return
    load(submission_id, new, (known.aggregate(last=Max("supplement"))["last"] or 0) + 1)
    outdate_units(submission_id)
    for each in new:
        is_taken_back = each.field == TAKE_BACK
        subject = rows_of(submission_id).filter(key=each.value).first() if is_taken_back else each
        if subject and subject.field in (*AMENDABLE, REFERENCE_CODE):
            facts = {"field": subject.field, "value": subject.value, "units": len(subject.units)}
            kind = EventKind.TAKEN_BACK if is_taken_back else EventKind.AMENDED
            note(submission_id, user, kind, **facts, reason=each.reason)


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


@transaction.atomic
def adopt_archived(submission_id: UUID | str, amendments: Sequence[Amendment]) -> None:
    """Makes the amendments from before archiving those that the AIPs hold, whatever an older database
    says.
    """
    earlier = StoredAmendment.objects.filter(submission=submission_id, supplement=None)
    if [str(key) for key in earlier.values_list("key", flat=True)] != [each.id for each in amendments]:
        earlier.delete()
        load(submission_id, amendments)
        outdate_units(UUID(str(submission_id)))


def carry_over(submission: Submission, metadata: Metadata) -> None:
    """Gives a corrected version, once, the amendments of the last one that had a description."""
    previous = None if submission.is_trial else submission.previous
    while previous and not (previous.report and previous.report.has_description):
        previous = previous.previous
    theirs = standing(amendments_of(previous.pk)) if previous else []
    theirs = [each for each in theirs if each.field in (*AMENDABLE, DISCARD)]
    if not (previous and theirs) or submission.events.filter(kind=EventKind.CARRIED_OVER).exists():
        return
    try:
        old = tree_of(previous, DescriptionOptions())
        carried = list(carried_over(theirs, old, build_tree(metadata, DescriptionOptions())))
    except (InputError, OSError):  # The earlier upload is damaged, which is no fault of this one.
        carried = []
    load(
        submission.pk,
        [each._replace(id=str(uuid5(submission.pk, each.id))) for each in carried if each.units],
    )
    kept, total = (sum(len(each.units) for each in some) for some in (carried, theirs))
    record(
        submission,
        None,
        EventKind.CARRIED_OVER,
        True,
        previous=str(previous.pk),
        kept=kept,
        lost=total - kept,
    )
