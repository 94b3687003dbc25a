"""Accepting and rejecting, and what follows acceptance. The row lock makes a race one decision."""

from collections.abc import Mapping, Sequence

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.core.errors import Refused, bad_value
from portal.core.values import checked_text
from portal.jobs.queueing import enqueue
from portal.storage import uploads
from portal.submissions.models import CheckReport, EventKind, State, Submission
from portal.submissions.queries.attempts import accepted_attempts
from portal.submissions.services.common import changing, record, require_same_report, require_state
from portal.submissions.services.notices import tell_producer
from portal.submissions.services.reference_codes import lock_reference_codes
from portal.submissions.services.review import set_description


def accept(
    submission: Submission,
    user: User,
    reference_code: str,
    title: str | None = None,
    waivers: Mapping[str, str] | None = None,
    numbering: str | None = None,
    aip_per_dossier: bool | None = None,
    seen_report: int | None = None,
) -> None:
    """`waivers` gives a reason for each error code. The AIP split defaults to the agreement's."""
    require_archivist(user)
    checked_text("reference_code", reference_code, missing=_("Give a reference code."))
    with changing(submission):
        report = submission.report
        require_state(submission, submission.awaits_decision)
        if report is None:
            raise Refused(_("A package cannot be accepted before its check has finished."))
        require_same_report(submission, seen_report)
        reasons = _checked_waivers(report, waivers or {})
        lock_reference_codes()
        require_no_newer_accepted(submission)
        set_description(submission, user, reference_code, title, numbering)
        for code, reason in reasons.items():
            submission.waivers.create(code=code, reason=reason, granted_by=user)
            record(submission, user, EventKind.WAIVED, code=code, reason=reason)
        agreed = submission.organisation.agreement.aip_per_dossier
        submission.aip_per_dossier = agreed if aip_per_dossier is None else aip_per_dossier
        submission.decided_by, submission.accepted_at = user, timezone.now()
        record(submission, user, EventKind.ACCEPTED, reference_code=submission.reference_code)
        _start_archiving(submission)


def require_no_newer_accepted(submission: Submission) -> None:
    if any(other.created_at > submission.created_at for other in accepted_attempts(submission)):
        raise Refused(_("A newer version of this package has already been accepted."))


def _checked_waivers(report: CheckReport, waivers: Mapping[str, str]) -> dict[str, str]:
    errors = [group.code for group in report.errors]
    if fatal := [group.code for group in report.errors if not group.waivable]:
        message = _("These errors cannot be waived: %(codes)s.")
        raise Refused(message % {"codes": ", ".join(fatal)}, field="waivers")
    reasons = {code: checked_text("waivers", waivers.get(code, "")) for code in errors}
    if missing := [code for code, reason in reasons.items() if not reason]:
        message = _("Give a reason for waiving each of these errors: %(codes)s.")
        raise Refused(message % {"codes": ", ".join(missing)}, field="waivers")
    if unknown := sorted(set(waivers) - set(errors)):
        message = _("The report has no such errors to waive: %(codes)s.")
        raise bad_value("waivers", message % {"codes": ", ".join(unknown)})
    return reasons


def reject(submission: Submission, user: User, reason: str, seen_report: int | None = None) -> None:
    require_archivist(user)
    reason = checked_text("reason", reason, missing=_("Give the producer a reason."))
    with changing(submission):
        require_state(submission, submission.can_be_rejected)
        require_same_report(submission, seen_report)
        submission.state, submission.decided_by, submission.rejection_reason = State.REJECTED, user, reason
        submission.save()
        record(submission, user, EventKind.REJECTED, reason=reason)
        tell_producer(submission, "rejected")


def retry_archiving(submission: Submission, user: User) -> None:
    """After a system fault. The decision stands."""
    require_archivist(user)
    with changing(submission):
        require_state(submission, submission.state == State.FAILED and submission.accepted_at is not None)
        record(submission, user, EventKind.ARCHIVING_RETRIED)
        _start_archiving(submission)


def _start_archiving(submission: Submission) -> None:
    """The holdings app has the handler for this job."""
    submission.state = State.ARCHIVING
    submission.save()
    enqueue("archive", str(submission.pk), submission=submission)


def mark_archived(submission: Submission, aip_ids: Sequence[str]) -> None:
    """Call once every AIP is verified and in its place. The producer gets the receipt."""
    with changing(submission):
        require_state(submission, submission.state == State.ARCHIVING)
        submission.state, submission.archived_at = State.ARCHIVED, timezone.now()
        submission.save()
        record(submission, None, EventKind.ARCHIVED, aips=list(aip_ids))
        tell_producer(submission, "archived", aip_count=len(aip_ids))


def delete_original(submission: Submission) -> None:
    """Delete the uploaded ZIP of an archived submission, as a retention setting demands."""
    with changing(submission):
        require_state(submission, submission.state == State.ARCHIVED)
        if submission.original_deleted_at is None:
            submission.original_deleted_at = timezone.now()
            submission.save()
            record(submission, None, EventKind.ORIGINAL_DELETED)
        transaction.on_commit(lambda: uploads.delete_package(submission.pk))
