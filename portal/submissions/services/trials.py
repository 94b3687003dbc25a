"""Delivering a trial check's package, without sending it again."""

from django.utils.translation import gettext as _

from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.storage import uploads
from portal.submissions.models import EventKind, State, Submission
from portal.submissions.queries.origins import origin_of
from portal.submissions.services.common import changing, record, require_current, require_intact_upload
from portal.submissions.services.deliveries import lock_for_new_version
from portal.submissions.services.receiving import Intent, register


def can_be_delivered(trial: Submission) -> bool:
    """Tells whether it is a trial check that is valid or that the portal has made, and still counts."""
    if not (trial.is_trial and trial.report and trial.is_current and trial.can_be_corrected):
        return False
    return trial.state == State.IN_REVIEW or (trial.state == State.INVALID and bool(origin_of(trial).steps))


def delivery_of(trial: Submission) -> Submission | None:
    """Returns the submission as which a trial check was delivered, unless that is withdrawn."""
    event = trial.events.filter(kind=EventKind.DELIVERED).last() if trial.is_trial else None
    standing = Submission.objects.exclude(state=State.WITHDRAWN)
    return standing.filter(pk=event.details["submission"]).first() if event else None


def deliver(trial: Submission, user: User) -> Submission:
    """Submits a trial check's package to the archive. Asking twice gives the same submission."""
    require(user, Permission.ACT_FOR_OFFICE)
    with changing(trial):
        lock_for_new_version(trial)
        if delivered := delivery_of(trial):
            return delivered
        require_current(trial)
        if trial.is_trial and not trial.can_be_corrected:
            raise Refused(_("An accepted submission cannot be replaced."))
        if not can_be_delivered(trial):
            raise Refused(_("Only a valid or repaired trial check can be delivered."))
        require_intact_upload(trial)
        intent = Intent(trial.file_name, False, trial, trial.organisation_id)
        with uploads.second_name(trial.pk) as source:
            delivered = register(user, intent, source, trial.sha256)
        if (origin := origin_of(trial)).steps:
            record(delivered, user, EventKind.DELIVERED, origin=origin.as_json())
        record(trial, user, EventKind.DELIVERED, submission=str(delivered.pk))
    return delivered
