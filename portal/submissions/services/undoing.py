"""What a submission goes through when its acceptance is revoked, or its upload is deleted for good."""

from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core.amending import checked_reason
from portal.core.errors import Refused
from portal.jobs.models import Job
from portal.jobs.queueing import cancel_jobs
from portal.storage import cache, uploads
from portal.submissions.models import EventKind, Packing, Repair, State, StoredAmendment, Submission
from portal.submissions.services.common import changing, record
from portal.submissions.services.notices import tell_producer
from portal.submissions.services.results import discard_rows


def can_be_erased(submission: Submission) -> bool:
    """Tells whether nothing can come of a submission any more, and its upload is still there."""
    if submission.state == State.REVOKED:
        return (
            submission.report_id is not None
            and submission.events.filter(kind=EventKind.DELETED, details__is_whole=True).exists()
        )
    return submission.state in (State.WITHDRAWN, State.REJECTED) and not submission.original_deleted_at


def erase_upload(submission: Submission, user: User | None, reason: str) -> None:
    """Deletes an upload, with the report and all else that was read from it. The history stays."""
    reason = checked_reason(reason)
    with changing(submission):
        if not can_be_erased(submission):
            raise Refused(
                _("Only the upload of a withdrawn, rejected or revoked submission can be deleted, once.")
            )
        cancel_jobs(Job.objects.filter(submission=submission.pk))
        Repair.objects.filter(original=submission).delete()
        Packing.objects.filter(original=submission).delete()
        StoredAmendment.objects.filter(submission=submission.pk, supplement=None).delete()
        submission.report, submission.original_deleted_at = None, timezone.now()
        submission.save()
        for report_id in submission.reports.values_list("pk", flat=True):
            discard_rows(report_id)
        submission.reports.all().delete()
        record(submission, user, EventKind.ERASED, reason=reason)
        transaction.on_commit(lambda: delete_files(submission))


def delete_files(submission: Submission) -> None:
    """Deletes what is left of an upload that has been given up. It is harmless to repeat."""
    if submission.report_id:
        uploads.delete_package(submission.pk)
    else:
        uploads.delete_submission(submission.pk)
        cache.forget(submission.pk)


def mark_revoked(submission_id: UUID, user: User | None, reason: str) -> None:
    """Notes that a submission has left the holdings, and tells its producer."""
    for submission in Submission.objects.filter(pk=submission_id).exclude(state=State.REVOKED):
        with changing(submission):
            submission.state, submission.rejection_reason = State.REVOKED, reason
            submission.save()
            record(submission, user, EventKind.REVOKED, reason=reason)
            tell_producer(submission, "revoked")


def mark_brought_back(submission_id: UUID, user: User | None, reason: str) -> None:
    """Notes that a revoked submission is archived again, and tells its producer."""
    for submission in Submission.objects.filter(pk=submission_id, state=State.REVOKED):
        with changing(submission):
            submission.state, submission.rejection_reason = State.ARCHIVED, ""
            submission.save()
            record(submission, user, EventKind.BROUGHT_BACK, reason=reason)
            tell_producer(submission, "brought_back")


def mark_deleted(submission_id: UUID, code: str, is_whole: bool, keeps_upload: bool, reason: str) -> None:
    """Notes that AIPs are gone for good. Unless it is to be kept, the upload that holds them goes too."""
    for submission in Submission.objects.filter(pk=submission_id):
        with changing(submission):
            record(submission, None, EventKind.DELETED, not is_whole, reference_code=code, is_whole=is_whole)
            if not is_whole:
                submission.delete_upload_at = timezone.now()
                submission.save()
            elif not keeps_upload and can_be_erased(submission):
                erase_upload(submission, None, reason)
