"""What a submission goes through when its acceptance is revoked, or its upload is deleted for good."""

from collections.abc import Collection
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core.amending import checked_reason
from portal.core.errors import Refused
from portal.jobs.models import Job
from portal.jobs.queueing import cancel_jobs, enqueue
from portal.storage import cache, uploads
from portal.submissions.models import (
    CheckReport,
    Delivery,
    EventKind,
    Packing,
    Receipt,
    Repair,
    State,
    StoredAmendment,
    Submission,
    Withheld,
)
from portal.submissions.models.submission import AWAITING_DECISION
from portal.submissions.queries.attempts import earlier_versions
from portal.submissions.services.checks import stop_check
from portal.submissions.services.common import changing, lock_delivery, record
from portal.submissions.services.deliveries import make_current
from portal.submissions.services.notices import tell_producer
from portal.submissions.services.placing import lift_off
from portal.submissions.services.results import discard_rows


def can_be_erased(submission: Submission) -> bool:
    """Tells whether nothing can come of a submission any more, and its upload is still there."""
    if submission.state == State.REVOKED:
        return (
            submission.report_id is not None
            and submission.events.filter(kind=EventKind.DELETED, details__is_whole=True).exists()
        )
    is_replaced = submission.state in AWAITING_DECISION and not submission.is_current
    is_over = is_replaced or submission.state in (State.WITHDRAWN, State.REJECTED)
    return is_over and not submission.original_deleted_at


def erase_upload(submission: Submission, user: User | None, reason: str) -> None:
    """Deletes an upload, with the report and all else that was read from it.

    The history stays, and so does what was decided about the delivery.
    """
    reason = checked_reason(reason)
    with changing(submission):
        lock_delivery(submission)
        if not can_be_erased(submission):
            raise Refused(_("Only a replaced, withdrawn, rejected or revoked upload can be deleted, once."))
        _erase(submission, user, reason)


def _erase(submission: Submission, user: User | None = None, reason: str = "") -> None:
    cancel_jobs(Job.objects.filter(submission=submission.pk))
    Repair.objects.filter(original=submission).delete()
    Packing.objects.filter(original=submission).delete()
    if not submission.accepted_at:
        lift_off(submission)
        StoredAmendment.objects.filter(submission=submission.pk).delete()
    submission.report, submission.original_deleted_at = None, timezone.now()
    submission.state = State.WITHDRAWN if submission.is_open else submission.state
    if submission.state == State.REVOKED:
        submission.withheld = Withheld.WHOLE
        Receipt.objects.filter(submission=submission).update(discarded=[])
        erase_traces(submission)
    submission.save()
    for report_id in submission.reports.values_list("pk", flat=True):
        discard_rows(report_id)
    submission.reports.all().delete()
    record(submission, user, EventKind.ERASED, reason=reason)
    transaction.on_commit(lambda: delete_files(submission))


def erase_traces(submission: Submission) -> None:
    """Deletes what else holds the records that an upload was deleted for: earlier versions, hidden rows."""
    for version in earlier_versions(submission):
        with changing(version):
            if not (version.accepted_at or version.original_deleted_at):
                version.withheld = Withheld.WHOLE
                _erase(version)
    if submission.is_current:
        Delivery.objects.filter(pk=submission.delivery_id).update(packing={})
    if CheckReport.objects.filter(pk=submission.report_id or 0).update(is_judged=False):
        enqueue("amend", f"{submission.pk}.erased", submission=submission)


def erase_due_uploads() -> None:
    """Deletes the uploads that hold discarded or de-accessioned files, once the rest is gone too."""
    for submission in Submission.objects.filter(
        state=State.REVOKED, delete_upload_at__isnull=False, report__isnull=False
    ):
        with changing(submission):
            if can_be_erased(submission):
                _erase(submission)


def delete_files(submission: Submission) -> None:
    """Deletes what is left of an upload that has been given up. It is harmless to repeat."""
    if submission.report_id:
        uploads.delete_package(submission.pk)
    else:
        uploads.delete_submission(submission.pk)
        cache.forget(submission.pk)


def mark_revoked(submission_id: UUID, user: User | None, reason: str, code: str) -> None:
    """Notes that a submission has left the holdings, and tells its producer, with any reason given."""
    for submission in Submission.objects.filter(pk=submission_id).exclude(state=State.REVOKED):
        with changing(submission):
            if not submission.accepted_at:  # The database is older than the acceptance.
                stop_check(submission)
                make_current(submission)
                submission.accepted_at, submission.reference_code = timezone.now(), code
            submission.state, submission.rejection_reason = State.REVOKED, reason
            submission.save()
            record(submission, user, EventKind.REVOKED, reason=reason)
            tell_producer(submission, "revoked")


def mark_brought_back(submission_id: UUID, user: User | None) -> None:
    """Notes that a revoked submission is archived again, and tells its producer."""
    for submission in Submission.objects.filter(pk=submission_id, state=State.REVOKED):
        with changing(submission):
            submission.state = State.ARCHIVED if submission.archived_at else State.ARCHIVING
            submission.rejection_reason = ""
            submission.save()
            record(submission, user, EventKind.BROUGHT_BACK, reason="")
            tell_producer(submission, "brought_back")


def mark_deleted(
    submission_id: UUID, code: str, aips: Collection[UUID], is_whole: bool, keeps_upload: bool
) -> None:
    """Notes that AIPs are gone for good. Unless it is to be kept, the upload that holds them goes too."""
    for receipt in Receipt.objects.filter(submission=submission_id):
        gone = set(map(str, aips))
        receipt.aips = [
            [id, unit, "" if id in gone else title, size] for id, unit, title, size in receipt.aips
        ]
        receipt.save()
    for submission in Submission.objects.filter(pk=submission_id):
        with changing(submission):
            record(submission, None, EventKind.DELETED, not is_whole, reference_code=code, is_whole=is_whole)
            if not keeps_upload:
                submission.delete_upload_at = timezone.now()
                submission.save()
            if submission.delete_upload_at and can_be_erased(submission):
                _erase(submission)
            elif not is_whole and submission.original_deleted_at:
                erase_traces(submission)
