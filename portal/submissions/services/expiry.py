"""Deleting what was only ever meant to stay for a while. Submissions proper are never deleted."""

import logging
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from portal.core.errors import Refused
from portal.jobs.queueing import delete_ended_jobs
from portal.storage import cache, disk, uploads
from portal.submissions.models import Delivery, Submission, Upload
from portal.submissions.services.common import changing
from portal.submissions.services.resumable import finish_if_complete, terminate

log = logging.getLogger(__name__)


def delete_what_has_expired() -> None:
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
        trial.delete()
        Delivery.objects.filter(pk=trial.delivery_id, versions=None).delete()
