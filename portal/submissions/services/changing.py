"""What every change of a submission needs: the locks, the checks on its state, and the current version."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from django.db import transaction
from django.utils.translation import gettext as _

from portal.accounts.services.agreements import locked_organisation
from portal.core import logs
from portal.core.errors import Refused
from portal.jobs.claims import Claim
from portal.submissions.models import CheckReport, Delivery, State, Submission, Withheld
from portal.submissions.models.submission import SETTINGS
from portal.submissions.queries.versions import origin_of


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
    """Refuses a version whose place another has taken."""
    if not submission.is_current:
        require_state(submission, submission.is_open)
        raise Refused(_("A newer version has taken the place of this one. Go on with that."))


def require_seen(submission: Submission, revision: int | None) -> None:
    """Refuses a decision that was made on an earlier revision of the delivery."""
    if revision not in (None, submission.delivery.revision):
        raise Refused(_("This delivery has changed meanwhile. Look at what has changed, then decide."))


def submission_of(claim: Claim) -> Submission:
    """Returns the submission that a job works on. Inside `claim.finishing`, it is up to date and locked."""
    if claim.job.submission is None:
        raise ValueError(f"The job {claim.job} belongs to no submission.")
    return claim.job.submission


def require_state(submission: Submission, allowed: bool) -> None:
    """Refuses, naming the submission's state, unless `allowed`."""
    if not allowed:
        message = _("This is not possible while the submission’s state is “%(state)s”.")
        raise Refused(message % {"state": submission.get_state_display()})


def require_report(submission: Submission) -> CheckReport:
    """Returns the report, or refuses with the reason why there is none."""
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
    """Refuses a submission of which anything is discarded or removed."""
    if submission.withheld:
        message = _("This is withheld, since it holds records that the archive has discarded or removed.")
        raise Refused(message, HTTPStatus.GONE)


def require_original(submission: Submission) -> None:
    """Refuses a submission whose upload has been deleted."""
    if submission.original_deleted_at:
        require_report(submission)
        raise Refused(
            _("The uploaded ZIP has been deleted. Its contents are in the archive."), HTTPStatus.GONE
        )


def require_intact_upload(submission: Submission) -> None:
    """Refuses a submission whose upload was found damaged."""
    if submission.upload_damaged_at:
        raise Refused(_("The uploaded ZIP has changed or gone missing on the archive’s disk."))


def lock_for_new_version(submission: Submission) -> Delivery:
    """Takes the locks that registering a version takes, so that what is checked before it still holds."""
    locked_organisation(submission.organisation_id)
    return lock_delivery(submission)


def make_current(submission: Submission) -> None:
    """Lets a submission take the place of its delivery's current version, or current trial check."""
    place = "current_trial" if submission.is_trial else "current"
    setattr(submission.delivery, place, submission)
    submission.delivery.save(update_fields=[place])


def settle_on(submission: Submission) -> None:
    """Notes that a version is the accepted one, whatever a restored database says. No amendment waits now."""
    delivery = submission.delivery
    delivery.current = delivery.amended = submission
    delivery.save(update_fields=["current", "amended"])
    delivery.unplaced.all().delete()


def copy_settings(submission: Submission) -> None:
    """Gives the current version its delivery's settings and assignee, unless it is accepted."""
    if submission.is_current and not (submission.is_trial or submission.accepted_at):
        names = (*SETTINGS, "assignee")
        for name in names:
            setattr(submission, name, getattr(submission.delivery, name))
        submission.save(update_fields=names)


def heir_of(submission: Submission) -> Submission | None:
    """Returns the version that gets its place back if this one is withdrawn.

    Only an uploaded correction has one. A package that the portal has made stands for its source, and
    whoever withdraws it means the records.
    """
    previous = submission.previous if submission.is_current else None
    is_alive = previous and previous.is_trial == submission.is_trial and previous.state != State.WITHDRAWN
    return previous if is_alive and not origin_of(submission).steps else None
