"""Moves a delivery's amendments on to its current version, and keeps those that find no unit there."""

from collections.abc import Sequence
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Left

from ingest.description.amendments import AMENDABLE, DISCARD, DISCARD_FILE, DISCARDS
from ingest.description.consequences import CLOSING_FIELDS, can_close
from ingest.description.file_discards import FileDiscard
from ingest.description.holds import DISMISSAL, HOLD
from ingest.description.unit_matching import Trail, UnitFacts, Version
from ingest.errors import InputError
from ingest.sip.model import ListedFile
from ingest.sip.reader import collector_paused
from portal.submissions.models import CheckReport, EventKind, PackageFile, Submission, UnplacedAmendment
from portal.submissions.queries.amendments import found_again
from portal.submissions.queries.contents import units
from portal.submissions.services.changing import changing, copy_settings, lock_delivery, require_report
from portal.submissions.services.descriptions import metadata_of
from portal.submissions.services.recording import record
from portal.units.amendments import standing_rows
from portal.units.models import StoredAmendment

_COPIED = ("branch", "field", "value", "person", "at", "reason")


def awaits_amendments(submission: Submission) -> bool:
    """Tells whether a current version has units on which its delivery's amendments are yet to be placed."""
    is_undecided = submission.is_current and not (submission.is_trial or submission.accepted_at)
    has_units = bool(submission.report and submission.report.has_description)
    return is_undecided and has_units and submission.delivery.amended_id != submission.pk


def has_any_to_move(submission: Submission) -> bool:
    """Tells whether `take_over` has more to do than to note that it is done."""
    delivery = submission.delivery
    holders = [submission.pk, delivery.amended_id or submission.pk]
    return _made_by_people().filter(submission__in=holders).exists() or delivery.unplaced.exists()


def _made_by_people() -> QuerySet[StoredAmendment]:
    """Each version gets its holds from its own check."""
    return StoredAmendment.objects.exclude(field=HOLD)


@collector_paused()
def take_over(submission: Submission) -> None:
    """Gives a current version all that was decided about its delivery. It is harmless to repeat.

    The caller has its units rewritten.
    """
    with changing(submission):
        delivery = lock_delivery(submission)
        copy_settings(submission)
        if not awaits_amendments(submission):
            return
        if has_any_to_move(submission):
            waiting = [*delivery.unplaced.order_by("pk"), *_lifted(delivery.amended)]
            delivery.unplaced.all().delete()
            _made_by_people().filter(submission=submission.pk).delete()  # From an earlier turn.
            _place(submission, sorted(waiting, key=lambda each: each.at))
        delivery.amended = submission
        delivery.save(update_fields=["amended"])


@collector_paused()
def lift_off(submission: Submission) -> None:
    """Keeps a delivery's amendments if they lie on this version, whose units are about to be deleted.

    Until the delivery is accepted, the caller holds its lock.
    """
    delivery = submission.delivery
    if delivery.amended_id == submission.pk:
        UnplacedAmendment.objects.bulk_create(_lifted(submission), batch_size=1000)
        delivery.amended = None
        delivery.save(update_fields=["amended"])


def _closes(field: str, value: str) -> bool:
    return can_close(field, value) or field == "dates"  # Protection counts from the latest date.


def _lifted(holder: Submission | None) -> list[UnplacedAmendment]:
    """Returns a version's standing amendments, one for each unit, with what that unit can be found by."""
    rows = (
        list(standing_rows(holder.pk).filter(field__in=[*AMENDABLE, *DISCARDS, DISMISSAL])) if holder else []
    )
    if not (holder and rows):
        return []
    report = holder.reports.exclude(finished_at=None).filter(unit_count__gt=0).order_by("finished_at").last()
    version, lifted = _version_of(report) if report else Version([]), []
    for row in rows:
        facts = {name: getattr(row, name) for name in ("key", *_COPIED)}
        facts["blocks"] = row.field in DISCARDS or _closes(row.field, row.value)
        for number in row.units:
            each = UnplacedAmendment(
                delivery_id=holder.delivery_id, sha256=holder.sha256, number=number, **facts
            )
            if unit := version.units.get(number):
                each.name = f"{unit.source_reference} {unit.title}".strip()
                each.place = " / ".join(version.titles_above(number))
                each.trail = version.trail(number, with_parts=can_close(row.field, row.value))
            if row.field == DISCARD_FILE:
                each.name = FileDiscard.from_value(row.value).former_path
            lifted.append(each)
    return lifted


def _place(submission: Submission, waiting: Sequence[UnplacedAmendment]) -> None:
    version, left = _version_of(require_report(submission)), []
    placed: dict[UUID, tuple[UnplacedAmendment, set[int]]] = {}
    listed = _listed_files(submission) if any(each.field == DISCARD_FILE for each in waiting) else []
    held = dict(standing_rows(submission.pk).filter(field=HOLD).values_list("value", "units"))
    # A dismissal is for one file's bytes. Where they are gone, it has nothing left to say.
    waiting = [each for each in waiting if each.field != DISMISSAL or each.value in held]
    for each in waiting:
        if each.field == DISMISSAL:
            numbers = held[each.value]
        elif each.field == DISCARD_FILE and each.sha256 != submission.sha256:
            each.value, numbers = found_again(each.value, require_report(submission), listed)
        else:
            numbers = _units_for(each, version, submission.sha256)
        if numbers:
            placed.setdefault(each.key, (each, set()))[1].update(numbers)
        else:
            left.append(each)
    rows = [
        StoredAmendment(
            key=uuid4(),
            submission=submission.pk,
            units=sorted(numbers),
            **{name: getattr(each, name) for name in _COPIED},
        )
        for each, numbers in placed.values()
    ]
    StoredAmendment.objects.bulk_create(rows, batch_size=1000)
    UnplacedAmendment.objects.bulk_create(left, batch_size=1000)
    CheckReport.objects.filter(submission=submission).update(is_judged=False)
    if waiting:
        previous = str(submission.delivery.amended_id or submission.previous_id or "")
        counts = {"kept": len(waiting) - len(left), "lost": len(left)}
        record(submission, None, EventKind.CARRIED_OVER, True, previous=previous, **counts)


def _listed_files(submission: Submission) -> list[ListedFile]:
    try:
        return metadata_of(submission).files
    except (InputError, OSError):  # The discards then wait, and block acceptance.
        return []


def _units_for(amendment: UnplacedAmendment, version: Version, sha256: str) -> list[int]:
    """Returns the units of a version that an amendment holds for.

    A closure also follows what has left its unit. A discard or an opening needs the very same contents,
    or it would reach records that nobody has seen.
    """
    if amendment.sha256 == sha256 and amendment.number in version.units:
        return [amendment.number]
    if amendment.trail is None:
        return []
    trail, closes = Trail(*amendment.trail), can_close(amendment.field, amendment.value)
    if (number := version.find(trail, guesses=closes)) is None:
        return []
    if closes:
        return [number, *version.strays(trail, number)]
    needs_same = amendment.field in (DISCARD, "dates", *CLOSING_FIELDS)
    return [number] if version.is_unchanged(number, trail) or not needs_same else []


def _version_of(report: CheckReport) -> Version:
    files = PackageFile.objects.filter(report=report).values_list("number", Left(KT("digests__SHA-512"), 15))
    digests = {number: int(start, 16) for number, start in files.iterator(10_000) if start}
    columns = ("number", "parent", "level", "source_id", "source_reference", "title", KT("delivered__title"))
    return Version(
        UnitFacts(
            number,
            parent,
            level,
            id,
            reference,
            title if delivered is None else delivered or reference,
            [digests[file] for file in own if file in digests],
        )
        for number, parent, level, id, reference, title, delivered, own in units(report)
        .values_list(*columns, "files")
        .iterator(10_000)
    )
