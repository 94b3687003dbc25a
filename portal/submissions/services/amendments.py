"""Amending and appraising the units and files of a submission that is in review."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from http import HTTPStatus
from uuid import UUID, uuid4

from django.utils.translation import gettext as _

from ingest.description import Level
from ingest.description.amendments import (
    AMENDABLE,
    DISCARD,
    DISCARD_FILE,
    DISCARDS,
    TAKE_BACK,
    Amendment,
)
from ingest.description.consequences import CLOSING_FIELDS, is_strictest, overruled
from ingest.description.file_discards import FileDiscard
from ingest.description.holds import DISMISSAL, HOLD
from ingest.errors import InputError
from ingest.sip.reader import collector_paused
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value
from portal.core.pages import mark_of
from portal.submissions.models import CheckReport, EventKind, PackageFile, Submission
from portal.submissions.queries.amendments import can_be_discarded, discarded_files, holders_of, names_of
from portal.submissions.queries.contents import all_unit_hits, units
from portal.submissions.services.changing import (
    deciding,
    require_intact_upload,
    require_report,
    require_state,
)
from portal.submissions.services.descriptions import description_options, metadata_of, tree_of
from portal.submissions.services.placing import awaits_amendments
from portal.submissions.services.recording import note, record
from portal.submissions.services.unit_rows import have_units_rewritten
from portal.units.amendments import rows_of, standing_row, standing_rows
from portal.units.forms import checked_changes, checked_reason, overruling_notice, require_some
from portal.units.models import StoredAmendment

DISCARDABLE_HITS = (Level.FILE, Level.BINDER, Level.ITEM)
"""A word in the title of a series must not take all its dossiers along."""
DISCARDABLE = (Level.SERIES, *DISCARDABLE_HITS)


def amend(submission: Submission, user: User, where: int | str, changes: Mapping[str, object]) -> list[str]:
    """Amends the unit with a number, or all hits of a search. Returns a notice for each overruled value.

    `changes` has a `reason`, and may have `branch`, `discard` and the fields of `AMENDABLE`. What the
    person has seen is in `revision`, and for a search in `hits`, the `mark_of` their numbers.
    """
    require(user, Permission.REVIEW)
    reason, branch = checked_reason(str(changes.get("reason", ""))), bool(changes.get("branch"))
    values = checked_changes(changes, branch or isinstance(where, str))
    require_some(values or {name: True for name in [DISCARD] if changes.get(name) is not None})
    with deciding(submission, revision if isinstance(revision := changes.get("revision"), int) else None):
        require_amendable(submission)
        report = require_report(submission)
        numbers = all_unit_hits(report, where) if isinstance(where, str) else [where]
        if changes.get("hits") not in (None, mark_of(numbers)):
            raise Refused(_("The search now finds other units. Look at them, then save again."))
        levels = dict(units(report).filter(number__in=numbers).values_list("number", "level"))
        if not levels:
            raise Refused(_("No unit matches"), HTTPStatus.NOT_FOUND)
        made = [
            add(submission.pk, user, list(levels), *each, reason, branch).as_amendment()
            for each in values.items()
        ]
        if changes.get(DISCARD):
            allowed = DISCARDABLE_HITS if isinstance(where, str) else DISCARDABLE
            if not (discardable := [number for number, level in levels.items() if level in allowed]):
                raise bad_value(
                    DISCARD, _("The fonds cannot be discarded, and a series only on its own page.")
                )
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
        _take_back(row, user, reason, numbers)


def take_back(
    submission: Submission,
    user: User,
    key: UUID,
    reason: str,
    numbers: Collection[int] | None = None,
    revision: int | None = None,
) -> None:
    """Takes an amendment back, for some of its units or for all. It stays on record."""
    require(user, Permission.REVIEW)
    reason = checked_reason(reason)
    with deciding(submission, revision):
        require_amendable(submission)
        row = standing_row(submission.pk, key)
        if row.field == HOLD:
            raise Refused(_("Dismiss this among the findings in the files."))
        if numbers is not None and not (numbers and set(numbers).issubset(row.units)):
            raise bad_value("units", _("Choose at least one of the amendment’s units."))
        _take_back(row, user, reason, row.units if numbers is None else numbers)
    have_units_rewritten(submission)


def _take_back(row: StoredAmendment, user: User, reason: str, numbers: Collection[int]) -> None:
    """Ends an amendment. For its other units it goes on as a new one, in the same place among the rest."""
    numbers = row.units if row.field == DISCARD_FILE else numbers  # A file is kept for all its units.
    others = sorted(set(row.units).difference(numbers))
    add_take_back(row, user, reason, sorted(set(row.units).intersection(numbers)))
    if others:
        later = list(rows_of(row.submission).filter(pk__gt=row.pk))
        rows_of(row.submission).filter(pk__gt=row.pk).delete()
        row.pk, row.key, row.units = None, uuid4(), others
        for each in later:
            each.pk = None
        StoredAmendment.objects.bulk_create([row, *later])


def settle_unplaced(
    submission: Submission,
    user: User,
    ids: Collection[int],
    number: int | None,
    reason: str,
    revision: int | None = None,
) -> None:
    """Places amendments that have found no unit on the unit with a number. Without one, dismisses them."""
    require(user, Permission.REVIEW)
    reason = checked_reason(reason)
    with deciding(submission, revision) as delivery:
        require_amendable(submission)
        waiting = list(delivery.unplaced.filter(pk__in=ids).defer("trail"))
        if not ids or len(waiting) != len(set(ids)):
            raise Refused(_("Choose amendments that are still without a unit."), field="ids")
        if number is not None:
            _require_fitting(submission, number, {each.field for each in waiting})
        for each in waiting:
            if number is None:
                facts = {"field": each.field, "value": each.value, "units": 1, "names": [each.name]}
                record(submission, user, EventKind.DISMISSED, True, **facts, reason=reason)
            else:
                add(submission.pk, user, [number], each.field, each.value, reason, each.branch)
        delivery.unplaced.filter(pk__in=ids).delete()
    have_units_rewritten(submission)


def _require_fitting(submission: Submission, number: int, fields: Collection[str]) -> None:
    if (unit := units(require_report(submission)).filter(number=number).first()) is None:
        raise bad_value("unit", _("No unit matches"))
    if DISCARD_FILE in fields:
        raise bad_value("unit", _("Discard the file anew among the files, then dismiss this."))
    if DISCARD in fields and unit.level not in DISCARDABLE:
        raise bad_value("unit", _("The fonds cannot be discarded, and a series only on its own page."))


def require_amendable(submission: Submission) -> None:
    """Refuses unless a submission waits for a decision, with its upload and its amendments in place."""
    if submission.archived_at:
        raise Refused(_("This submission is archived. Amend its units in the holdings."))
    require_state(submission, submission.awaits_decision)
    require_intact_upload(submission)
    require_taken_over(submission)


def require_taken_over(submission: Submission) -> None:
    """Refuses until a worker has given a version the amendments of the one before."""
    if awaits_amendments(submission):
        raise Refused(_("This submission is being brought up to date. Try again in a moment."))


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
    if field in (*AMENDABLE, *DISCARDS, DISMISSAL, TAKE_BACK):
        outdate_units(submission_id)
    if field in (*AMENDABLE, *DISCARDS):
        note(
            submission_id,
            user,
            EventKind.AMENDED,
            field=field,
            value=value,
            units=len(numbers),
            names=names_of(submission_id, numbers),
            reason=reason,
        )
    return row


def outdate_units(submission_id: UUID) -> None:
    """Notes that a submission's stored units do not show all its amendments."""
    CheckReport.objects.filter(submission=submission_id).update(is_judged=False)


def add_take_back(row: StoredAmendment, user: User, reason: str, numbers: Sequence[int] = ()) -> None:
    """Records that an amendment no longer counts. The history names these of its units, or else all."""
    numbers = numbers or row.units
    add(row.submission, user, [], TAKE_BACK, str(row.key), reason)
    note(
        row.submission,
        user,
        EventKind.TAKEN_BACK,
        field=row.field,
        value=row.value,
        units=len(numbers),
        names=names_of(row.submission, numbers),
        reason=reason,
    )


def discard_file(
    submission: Submission, user: User, file: PackageFile, reason: str, revision: int | None = None
) -> None:
    """Discards a file, with its copies and what was unpacked from it. Its units stay."""
    require(user, Permission.REVIEW)
    reason = checked_reason(reason)
    require_discardable(submission, file)
    discard = FileDiscard.of(file.path, metadata_of(submission).files)  # This can take seconds, so no lock.
    with deciding(submission, revision):
        require_discardable(submission, file)
        numbers = holders_of(require_report(submission), file.path)
        add(submission.pk, user, numbers, DISCARD_FILE, discard.as_value(), reason)
    have_units_rewritten(submission)


def require_discardable(submission: Submission, file: PackageFile) -> None:
    """Refuses a file that must stay, or that is discarded already."""
    require_amendable(submission)
    if not require_report(submission).has_description:
        raise Refused(_("There is no description, because the package’s metadata.xml could not be read."))
    if not can_be_discarded(file):
        raise Refused(_("The files in the folder “header” describe the package, and cannot be discarded."))
    if file in discarded_files(submission):
        raise Refused(_("This file is discarded already."))
