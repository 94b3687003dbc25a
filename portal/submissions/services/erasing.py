"""Deletes uploads for good: those that are given up, and what was only meant to stay for a while."""

import logging
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core.errors import Refused
from portal.jobs.models import Job
from portal.jobs.queueing import cancel_jobs, delete_ended_jobs, enqueue
from portal.storage import cache, disk, uploads
from portal.submissions.models import (
    CheckReport,
    Delivery,
    EventKind,
    Packing,
    Receipt,
    Repair,
    State,
    Submission,
    Upload,
    Withheld,
)
from portal.submissions.models.submission import AWAITING_DECISION
from portal.submissions.queries.versions import earlier_versions
from portal.submissions.services.changing import changing, lock_delivery
from portal.submissions.services.placing import lift_off
from portal.submissions.services.recording import record
from portal.submissions.services.results import discard_rows
from portal.submissions.services.resumable import finish_if_complete, terminate
from portal.texts.keeping import forget
from portal.units.forms import checked_reason
from portal.units.models import StoredAmendment

log = logging.getLogger(__name__)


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
        erase(submission, user, reason)


def erase(submission: Submission, user: User | None = None, reason: str = "") -> None:
    """Deletes an upload and all that was read from it. The caller holds its lock and has made sure it may."""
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
    forget(submission.pk)
    record(submission, user, EventKind.ERASED, reason=reason)
    transaction.on_commit(lambda: delete_files(submission))


def erase_traces(submission: Submission) -> None:
    """Deletes what else holds the records that an upload was deleted for: earlier versions, hidden rows."""
    for version in earlier_versions(submission):
        with changing(version):
            if not (version.accepted_at or version.original_deleted_at):
                version.withheld = Withheld.WHOLE
                erase(version)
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
                erase(submission)


def delete_files(submission: Submission) -> None:
    """Deletes what is left of an upload that has been given up. It is harmless to repeat."""
    if submission.report_id:
        uploads.delete_package(submission.pk)
    else:
        uploads.delete_submission(submission.pk)
        cache.forget(submission.pk)


def delete_what_has_expired() -> None:
    """Deletes old trial checks, unfinished uploads, cached files and ended jobs."""
    now = timezone.now()
    upload_lifetime = timedelta(hours=settings.UPLOAD_EXPIRY_HOURS)
    for trial in Submission.objects.filter(is_trial=True, expires_at__lte=now):
        with suppress(Refused):  # another worker was quicker
            _delete_trial(trial)
    for upload in Upload.objects.filter(submission=None):
        with suppress(Refused):
            finish_if_complete(upload)
            if upload.expires_at <= now:
                terminate(upload)
    # A finished upload stays known, so that a client that comes back late does not send it again.
    uploads.delete_stale(upload_lifetime, Upload.objects.filter(submission=None).values_list("id", flat=True))
    cache.delete_expired()
    delete_ended_jobs()


def delete_what_the_killed_have_left() -> None:
    disk.delete_leftovers()
    uploads.delete_abandoned()


def _delete_trial(trial: Submission) -> None:
    with changing(trial):
        log.info("Deleting the trial check, which has expired")
        # Files first: if this is cut short, the row is still there to remind us of them.
        uploads.delete_submission(trial.pk)
        cache.forget(trial.pk)
        forget(trial.pk)
        trial.delete()
        Delivery.objects.filter(pk=trial.delivery_id, versions=None).delete()
