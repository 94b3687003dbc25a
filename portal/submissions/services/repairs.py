"""Automatic repair: a worker lists the changes, a person confirms, a worker writes the new attempt."""

from pathlib import Path

from django.utils.translation import gettext as _

from ingest.packages.repair import Change
from ingest.sip.conversions import CONVERTIBLE
from portal.accounts.models import User
from portal.core.errors import Refused
from portal.jobs.models import Job, Queue
from portal.jobs.queueing import enqueue
from portal.submissions.models import EventKind, Repair, RepairState, State, Submission
from portal.submissions.models.submission import AWAITING_DECISION
from portal.submissions.queries.findings import findings_of_group
from portal.submissions.queries.versions import made_of
from portal.submissions.services.changing import (
    changing,
    lock_for_new_version,
    require_current,
    require_state,
)
from portal.submissions.services.checks import queue_for
from portal.submissions.services.multipart import require_room_for
from portal.submissions.services.packing import can_convert, require_conversion
from portal.submissions.services.receiving import Intent, register
from portal.submissions.services.recording import record


def can_be_repaired(submission: Submission) -> bool:
    """Tells whether a current, undecided version has a fault that the repair can mend."""
    return bool(submission.report and submission.report.is_mendable) and _can_be_followed(submission)


def _can_be_followed(submission: Submission) -> bool:
    is_checked = submission.state in (*AWAITING_DECISION, State.REJECTED)
    return is_checked and submission.is_current and submission.can_be_corrected


def can_be_converted(submission: Submission) -> bool:
    """Tells whether a repair could add a copy of a file that is not in an archival format."""
    report = submission.report
    if not (report and _can_be_followed(submission)):
        return False
    tried = findings_of_group(report, "conversion-failed").values("path")
    untried = findings_of_group(report, "format-not-accepted").exclude(path__in=tried)
    return can_convert() and untried.filter(path__iregex=rf"\.({'|'.join(CONVERTIBLE)})$").exists()


def request_repair(submission: Submission, user: User) -> Repair:
    """Has a repair's changes listed. Nothing is changed yet, and asking twice is harmless."""
    with changing(submission):
        if done := Repair.objects.filter(original=submission, state=RepairState.DONE).first():
            return done
        require_current(submission)
        if not (can_be_repaired(submission) or can_be_converted(submission)):
            raise Refused(_("There is nothing in this submission that can be repaired automatically."))
        repair, is_new = Repair.objects.get_or_create(original=submission)
        if is_new or repair.state == RepairState.FAILED:
            repair.state = RepairState.PLANNING
            repair.save()
            enqueue("plan-repair", str(repair.pk), submission=submission, queue=queue_for(submission))
    return repair


def mark_repair_planned(original: Submission, changes: list[dict[str, str]]) -> None:
    """Stores the list of changes for the producer to confirm."""
    Repair.objects.filter(original=original).update(state=RepairState.PLANNED, changes=changes)


def confirm_repair(submission: Submission, user: User, convert: bool = False) -> Repair:
    """Has the listed changes made. With `convert`, copies in archival formats are added too."""
    if convert:
        require_conversion()
    with changing(submission):
        repair = Repair.objects.filter(original=submission).first()
        if repair and repair.state in (RepairState.WRITING, RepairState.DONE):
            return repair
        require_current(submission)
        require_state(submission, can_be_repaired(submission) or can_be_converted(submission))
        if not (repair and repair.state == RepairState.PLANNED and (repair.changes or convert)):
            raise Refused(_("There is no list of changes to confirm."))
        require_room_for(submission.size)
        repair.state, repair.confirmed_by, repair.convert = RepairState.WRITING, user, convert
        repair.save()
        record(submission, user, EventKind.REPAIR_CONFIRMED, change_count=len(repair.changes))
        queue = Queue.BULK if convert else queue_for(submission)
        enqueue("repair", str(repair.pk), submission=submission, queue=queue)
    return repair


def submit_repaired(original: Submission, changes: list[dict[str, str]], result: Path, sha256: str) -> None:
    """Submits the repaired package.

    Only what the producer has seen is submitted: if the changes differ, they are shown again. Nothing is
    submitted once a corrected version has arrived.
    """
    repair = Repair.objects.get(original=original)
    producer = repair.confirmed_by
    lock_for_new_version(original)
    foreseen = [change for change in changes if not Change(**change).is_conversion]
    if producer and foreseen == repair.changes and _can_be_followed(original):
        intent = Intent(original.file_name, original.is_trial, original, original.organisation_id)
        repair.state, repair.result = RepairState.DONE, register(producer, intent, result, sha256)
        repair.changes = changes
        record(repair.result, producer, EventKind.REPAIRED, changes=changes, **made_of(original))
    else:
        repair.state, repair.changes, repair.confirmed_by = RepairState.PLANNED, foreseen, None
    repair.save()


def mark_repair_failed(job: Job) -> None:
    """Notes that a repair has failed. The submission itself is as it was, and the producer can ask again."""
    Repair.objects.filter(original=job.submission_id).update(state=RepairState.FAILED)
