"""Which version of a delivery is the current one. The caller holds the delivery's lock."""

from portal.accounts.services.agreements import locked_organisation
from portal.submissions.models import Delivery, State, Submission
from portal.submissions.models.delivery import SETTINGS
from portal.submissions.queries.origins import origin_of
from portal.submissions.services.common import lock_delivery


def lock_for_new_version(submission: Submission) -> Delivery:
    """Takes the locks that registering a version takes, so that what is checked before it still holds."""
    locked_organisation(submission.organisation_id)
    return lock_delivery(submission)


def make_current(submission: Submission) -> None:
    """Lets a submission take the place of its delivery's current version, or current trial check."""
    place = "current_trial" if submission.is_trial else "current"
    setattr(submission.delivery, place, submission)
    submission.delivery.save(update_fields=[place])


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
