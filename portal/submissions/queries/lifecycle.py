"""Where submissions stand on their way into the archive, whoever may see them, and their receipts."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, QuerySet

from ingest.description.amendments import REMOVAL, standing
from portal.jobs.models import UNFINISHED, JobState
from portal.submissions.models import EventKind, Receipt, State, Submission
from portal.submissions.queries.versions import Origin, may_delete_copy, origin_of
from portal.units.amendments import amendments_of


def totals_by_state() -> dict[str, int]:
    """Returns how many submissions are in each state, trial checks included."""
    counts = dict(Submission.objects.order_by().values_list("state").annotate(Count("pk")))
    return {state: counts.get(state, 0) for state in State.values}


def being_archived() -> QuerySet[Submission]:
    """Returns the submissions whose AIPs or copies are still to be written."""
    return Submission.objects.filter(state=State.ARCHIVING)


def accepted_but_not_archived() -> list[UUID]:
    """Returns the ids of the submissions whose archiving is under way or has failed."""
    return list(
        Submission.objects.exclude(accepted_at=None).filter(archived_at=None).values_list("pk", flat=True)
    )


def not_yet_archived(submission_id: UUID | str) -> Submission | None:
    """Returns the submission with this id, unless there is none or it is archived."""
    return Submission.objects.filter(pk=submission_id, archived_at=None).first()


def with_upload() -> QuerySet[Submission]:
    """Returns the submissions whose uploaded file has not been deleted."""
    return Submission.objects.filter(original_deleted_at=None)


def archived_with_upload() -> QuerySet[Submission]:
    """Returns the archived submissions whose uploaded file has not been deleted."""
    return with_upload().filter(state=State.ARCHIVED)


def upload_deleted_since(moment: datetime) -> QuerySet[Submission]:
    """Returns the submissions whose uploaded file was given up after a moment."""
    return Submission.objects.filter(original_deleted_at__gt=moment)


def aip_ids(submission: Submission) -> list[str]:
    """Returns the ids of an archived submission's AIPs that are held today, in the order of their parts."""
    event = submission.events.filter(kind=EventKind.ARCHIVED).last()
    removals = (
        [each for each in standing(amendments_of(submission.pk)) if each.field == REMOVAL] if event else []
    )
    removed = {aip for removal in removals for aip in json.loads(removal.value)["aips"]}
    held = [aip for aip in event.details["aips"] if aip not in removed] if event else []
    conversions = submission.events.filter(kind=EventKind.CONVERTED).values_list("details", flat=True)
    successors = {each["old"]: each["new"] for each in conversions} if held else {}
    while any(aip in successors for aip in held):
        held = [successors.get(aip, aip) for aip in held]
    return held


def accepted_codes(but_of: UUID) -> Iterable[str]:
    """Returns the reference codes of all other accepted submissions."""
    return (
        Submission.objects.exclude(accepted_at=None)
        .exclude(pk=but_of)
        .order_by()
        .values_list("reference_code", flat=True)
    )


class Progress(NamedTuple):
    step: str
    """waiting, reading, scanning, rules or storing; archiving; or idle when no worker has it."""
    done: int = 0
    total: int = 0
    """0 where the step's size is not known. Scanning counts shards."""


def progress_of(submission: Submission) -> Progress:
    """Returns the step that the work on a submission has reached, and how much of it is done."""
    if submission.state == State.QUEUED:
        return Progress("waiting")
    if submission.state == State.ARCHIVING:
        return Progress("archiving", *_reported(submission, "archive")[1:])
    if submission.state != State.CHECKING:
        return Progress("idle")
    report = submission.reports.filter(finished_at=None).first()
    if report is None or not report.scan_options:
        return Progress("reading" if report else "storing")
    if left := submission.jobs.filter(kind="scan", state__in=UNFINISHED).count():
        return Progress("scanning", report.shard_count - left, report.shard_count)
    concluding = _reported(submission, "conclude")
    return concluding if concluding.step == "storing" else Progress("rules")


def _reported(submission: Submission, kind: str) -> Progress:
    running = submission.jobs.filter(kind=kind, state=JobState.RUNNING)
    return Progress(*(running.values_list("progress", flat=True).first() or [""]))


class ReceiptFacts(NamedTuple):
    """The facts that are not fields of the submission."""

    upload: Origin
    fixed: Receipt
    may_delete_copy: bool

    @property
    def original_count(self) -> int:
        """Of the archived files, without the copies and what was unpacked."""
        return self.fixed.file_count - self.fixed.made_count


def receipt_for(submission: Submission) -> ReceiptFacts:
    """Returns the receipt as it was given, and whether the producer may delete their copy today."""
    return ReceiptFacts(
        origin_of(submission), Receipt.objects.get(pk=submission.pk), may_delete_copy(submission)
    )
