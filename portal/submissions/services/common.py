"""What every state change needs: the lock, the history, and the checks on its state."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core import logs
from portal.core.errors import Refused
from portal.jobs.claims import Claim
from portal.submissions.models import CheckReport, Delivery, Event, EventKind, Submission, Withheld
from portal.submissions.models.history import REVISING_KINDS


@contextmanager
def changing(submission: Submission) -> Iterator[None]:
    """Opens a transaction in which `submission` is up to date and nobody else changes it."""
    with logs.about(submission.pk), transaction.atomic():
        try:
            submission.refresh_from_db(from_queryset=Submission.objects.select_for_update(no_key=True))
        except Submission.DoesNotExist:
            raise Refused(_("This trial check has been deleted."), HTTPStatus.NOT_FOUND) from None
        yield


def lock_delivery(submission: Submission) -> Delivery:
    """Returns a submission's delivery, up to date and locked until the transaction ends."""
    submission.delivery = Delivery.objects.select_for_update(no_key=True).get(pk=submission.delivery_id)
    return submission.delivery


@contextmanager
def deciding(submission: Submission, revision: int | None = None) -> Iterator[Delivery]:
    """Opens a transaction like `changing`, for a decision about the delivery of its current version.

    `revision` is the one that the person has seen. None means that they have not said.
    """
    with changing(submission):
        delivery = lock_delivery(submission)
        require_current(submission)
        require_seen(submission, revision)
        yield delivery


def require_current(submission: Submission) -> None:
    if not submission.is_current:
        require_state(submission, submission.is_open)
        raise Refused(_("A newer version has taken the place of this one. Go on with that."))


def require_seen(submission: Submission, revision: int | None) -> None:
    if revision not in (None, submission.delivery.revision):
        raise Refused(_("This delivery has changed meanwhile. Look at what has changed, then decide."))


def submission_of(claim: Claim) -> Submission:
    """Returns the submission that a job works on. Inside `claim.finishing`, it is up to date and locked."""
    if claim.job.submission is None:
        raise ValueError(f"The job {claim.job} belongs to no submission.")
    return claim.job.submission


def record(
    submission: Submission, actor: User | None, kind: EventKind, /, internal: bool = False, **details: object
) -> None:
    """Adds to the history. A change that archivists see also raises the delivery's revision."""
    event = Event(submission=submission, actor=actor, kind=kind, is_internal=internal, details=details)
    if kind in REVISING_KINDS and not (submission.is_trial or submission.archived_at):
        delivery = Delivery.objects.filter(pk=submission.delivery_id)
        delivery.update(revision=F("revision") + 1)
        event.revision = submission.delivery.revision = delivery.values_list("revision", flat=True).get()
    event.save()


def require_state(submission: Submission, allowed: bool) -> None:
    if not allowed:
        message = _("This is not possible while the submission’s state is “%(state)s”.")
        raise Refused(message % {"state": submission.get_state_display()})


def require_report(submission: Submission) -> CheckReport:
    if submission.report is None and submission.original_deleted_at:
        raise Refused(_("The upload has been deleted, with all that was read from it."), HTTPStatus.GONE)
    if submission.report is None:
        raise Refused(_("There is no report, because the check has not finished."))
    return submission.report


def require_contents(submission: Submission) -> CheckReport:
    """Returns the report for a person to read, unless it would show what is gone from the archive."""
    report = require_report(submission)
    if submission.withheld == Withheld.WHOLE:
        require_nothing_withheld(submission)
    if submission.withheld and not report.is_judged:
        raise Refused(_("This submission is being brought up to date. Try again in a moment."))
    return report


def require_nothing_withheld(submission: Submission) -> None:
    if submission.withheld:
        message = _("This is withheld, since it holds records that the archive has discarded or removed.")
        raise Refused(message, HTTPStatus.GONE)


def require_original(submission: Submission) -> None:
    if submission.original_deleted_at:
        require_report(submission)
        raise Refused(
            _("The uploaded ZIP has been deleted. Its contents are in the archive."), HTTPStatus.GONE
        )


def require_intact_upload(submission: Submission) -> None:
    if submission.upload_damaged_at:
        raise Refused(_("The uploaded ZIP has changed or gone missing on the archive’s disk."))
