"""Notices an upload that has changed on the disk, and takes the same bytes again."""

from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from portal.accounts.models import Organisation, User
from portal.jobs.queueing import enqueue
from portal.storage import uploads
from portal.submissions.models import EventKind, State, Submission
from portal.submissions.queries.lifecycle import with_upload
from portal.submissions.services.changing import changing
from portal.submissions.services.checks import start_check, stop_check
from portal.submissions.services.decisions import start_archiving
from portal.submissions.services.recording import record, tell_archivists, tell_producer


def audited_uploads() -> QuerySet[Submission]:
    """Returns the submissions whose upload the audit covers: all that have one, apart from trial checks."""
    return with_upload().filter(is_trial=False)


def due_uploads() -> QuerySet[Submission]:
    """Returns the submissions whose upload is to be read again, the longest overdue first."""
    dated = audited_uploads().alias(read_at=Coalesce("upload_audited_at", "created_at"))
    return dated.filter(read_at__lte=timezone.now() - timedelta(days=settings.AUDIT_DAYS)).order_by("read_at")


def schedule_audit() -> None:
    """Has the next upload read. There is only ever one such job."""
    if due_uploads().exists():
        enqueue("audit-upload", "due")


def audit_upload(submission: Submission) -> bool:
    """Reads an upload, records the outcome, and tells whether it is intact."""
    noticed = submission.upload_damaged_at
    is_intact = uploads.is_intact(submission.pk, submission.sha256)
    with changing(submission):
        if submission.original_deleted_at or submission.upload_damaged_at != noticed:
            return True  # It was deleted or sent again while it was being read.
        submission.upload_audited_at = timezone.now()
        submission.save()
        if not is_intact:
            _mark_damaged(submission)
        elif submission.upload_damaged_at:
            _mark_restored(submission, None)
    return is_intact


def stop_archiving(submission: Submission) -> None:
    """Fails the archiving of a submission whose upload is damaged. Trying again would not help."""
    submission.state = State.FAILED
    submission.save()
    record(submission, None, EventKind.FAILED, step="archive")
    _mark_damaged(submission)


def damaged_twin(organisation: Organisation, sha256: str) -> Submission | None:
    """Returns the submission of an organisation that waits for a file with this checksum."""
    damaged = (
        audited_uploads().filter(organisation=organisation, sha256=sha256).exclude(upload_damaged_at=None)
    )
    return next((submission for submission in damaged if submission.awaits_same_bytes), None)


def take_again(submission: Submission, source: Path, user: User) -> Submission:
    """Puts a synced file in the place of a submission's damaged upload, and goes on with the work."""
    with changing(submission):
        _mark_restored(submission, user)
        uploads.replace_package(source, submission.pk)
    return submission


def _mark_damaged(submission: Submission) -> None:
    if submission.upload_damaged_at:
        return
    submission.upload_damaged_at = timezone.now()
    submission.save()
    record(submission, None, EventKind.UPLOAD_DAMAGED, internal=not submission.awaits_same_bytes)
    tell_archivists(submission, "upload_damaged")
    if submission.awaits_same_bytes:
        tell_producer(submission, "upload_damaged")


def _mark_restored(submission: Submission, actor: User | None) -> None:
    was_awaited = submission.awaits_same_bytes
    submission.upload_damaged_at, submission.upload_audited_at = None, timezone.now()
    submission.save()
    record(submission, actor, EventKind.UPLOAD_RESTORED, internal=not was_awaited)
    if submission.state == State.FAILED and submission.accepted_at:
        start_archiving(submission)
    elif submission.is_open and submission.state != State.IN_REVIEW:  # Its report may be of the damaged file.
        stop_check(submission)
        start_check(submission)
