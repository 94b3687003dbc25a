"""Accepting and rejecting, and what follows acceptance. The row lock makes a race one decision."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from uuid import UUID

from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description.amendments import ACCRUAL, DISCARDS
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value, checked_text
from portal.jobs.queueing import enqueue
from portal.submissions.models import CheckReport, EventKind, Numbering, PackageUnit, State, Submission
from portal.submissions.queries.contents import FONDS
from portal.submissions.queries.routine import proposed_code
from portal.submissions.services import amendments
from portal.submissions.services.changing import (
    changing,
    deciding,
    require_current,
    require_intact_upload,
    require_seen,
    require_state,
    settle_on,
)
from portal.submissions.services.descriptions import description_options, tree_of
from portal.submissions.services.given_codes import take_given_codes
from portal.submissions.services.recording import record, tell_producer
from portal.submissions.services.review import set_description
from portal.units.amendments import standing_rows
from portal.units.reference_codes import checked_reference_code, lock_reference_codes

ACCEPTANCE_GUARDS: list[Callable[[], None]] = []
"""Each refuses while nothing at all can be accepted. Other apps add theirs."""
FONDS_FINDERS: list[Callable[[str], UUID | None]] = []
"""Each gives, for the reference code of a fonds, the submission that began it."""
CLOSURE_SOURCES: list[Callable[[Submission, UUID], list[dict[str, str]]]] = []
"""Each gives the amendments that would close a submission's series in a fonds: title, field and value."""


@dataclass(frozen=True, slots=True)
class Seen:
    """What an archivist had before them when they decided. None means that they have not said."""

    report: int | None = None
    """The id of the report; 0 if there was none."""
    revision: int | None = None
    """That of the delivery."""


def accept(
    submission: Submission,
    user: User,
    reference_code: str | None,
    title: str | None = None,
    waivers: Mapping[str, str] | None = None,
    numbering: str | None = None,
    aip_per_dossier: bool | None = None,
    seen: Seen | None = None,
    accrual_to: str | None = None,
) -> None:
    """Accepts a package and has it archived.

    `waivers` gives a reason for each error code. `accrual_to` is the reference code of a fonds that it joins.
    Where that, the code or the AIP split is None, the agreement says.
    """
    require(user, Permission.REVIEW)
    require_acceptances_possible()
    with deciding(submission):
        lock_reference_codes()
        code = proposed_code(submission) if reference_code is None else reference_code
        reasons = check_acceptance(submission, code, waivers or {}, seen or Seen())
        set_description(submission, user, code, title, numbering)
        agreement = submission.organisation.agreement
        join_fonds(submission, user, agreement.fonds if accrual_to is None else accrual_to)
        for error, reason in reasons.items():
            submission.waivers.create(code=error, reason=reason, granted_by=user)
            record(submission, user, EventKind.WAIVED, code=error, reason=reason)
        submission.aip_per_dossier = agreement.aip_per_dossier if aip_per_dossier is None else aip_per_dossier
        mark_accepted(submission, user)


def join_fonds(submission: Submission, user: User | None, code: str) -> None:
    """Makes a submission an accrual to the fonds with a code, if one is given."""
    if fonds := fonds_named(code):
        amendments.add(submission.pk, user, [FONDS], ACCRUAL, str(fonds), code.strip())
        if closures := closures_in(submission, fonds):
            record(submission, user, EventKind.INHERITED, True, closures=closures)


def mark_accepted(submission: Submission, user: User | None, **details: object) -> None:
    """Records an acceptance that `check_acceptance` has allowed, and has the package archived."""
    if submission.numbering == Numbering.GIVEN:
        take_given_codes(submission)
    submission.decided_by, submission.accepted_at = user, timezone.now()
    record(submission, user, EventKind.ACCEPTED, False, reference_code=submission.reference_code, **details)
    settle_on(submission)
    start_archiving(submission)


def require_acceptances_possible() -> None:
    """Refuses while nothing at all can be accepted. Call it while holding no lock."""
    for guard in ACCEPTANCE_GUARDS:
        guard()


def closures_in(submission: Submission, fonds: UUID) -> list[dict[str, str]]:
    """Returns what a submission takes on from the series that it joins in a fonds."""
    return [closure for source in CLOSURE_SOURCES for closure in source(submission, fonds)]


def check_acceptance(
    submission: Submission, reference_code: str, waivers: Mapping[str, str], seen: Seen
) -> dict[str, str]:
    """Refuses what `accept` would refuse, and changes nothing. Returns the waivers' reasons, trimmed."""
    checked_text("reference_code", reference_code, missing=_("Give a reference code."))
    require_current(submission)
    require_state(submission, submission.awaits_decision)
    if submission.report is None:
        raise Refused(_("A package cannot be accepted before its check has finished."))
    require_unchanged(submission, seen)
    require_intact_upload(submission)
    reasons = _checked_waivers(submission.report, waivers)
    require_all_placed(submission)
    require_something_kept(submission, submission.report)
    checked_reference_code(reference_code)
    return reasons


def fonds_named(code: str, field: str = "accrual_to") -> UUID | None:
    """Returns the submission that began the fonds with this reference code, or None for no code."""
    if not (code := checked_text(field, code)):
        return None
    if fonds := next(filter(None, (find(code) for find in FONDS_FINDERS)), None):
        return fonds
    raise bad_value(field, _("The holdings have no fonds with the reference code %(code)s.") % {"code": code})


def require_unchanged(submission: Submission, seen: Seen) -> None:
    """Refuses a decision that was made without knowing of a new check, or of any other change."""
    if seen.report not in (None, submission.report_id or 0):
        raise Refused(_("The package has been checked again meanwhile. Read the new report, then decide."))
    require_seen(submission, seen.revision)


def require_all_placed(submission: Submission) -> None:
    """Refuses while a closure or a discard of an earlier version has no unit in this one."""
    amendments.require_taken_over(submission)
    if submission.delivery.unplaced.filter(blocks=True).exists():
        message = _(
            "A closure or a discard of an earlier version has found no unit. Place or dismiss it first."
        )
        raise Refused(message)


def require_something_kept(submission: Submission, report: CheckReport) -> None:
    """Refuses a package of which every file is discarded."""
    if not standing_rows(submission.pk).filter(field__in=DISCARDS).exists():
        return
    if report.is_judged:
        kept = report.record_count
    else:
        kept = tree_of(submission, description_options(submission)).extent.files
    if not kept and PackageUnit.objects.filter(report=report).exclude(files=[]).exists():
        raise Refused(_("Every file is discarded, so nothing would be archived. Reject the package instead."))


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


def reject(submission: Submission, user: User, reason: str, seen: Seen | None = None) -> None:
    """Rejects a package, and mails the reason to its producer."""
    require(user, Permission.REVIEW)
    reason = checked_text("reason", reason, missing=_("Give the producer a reason."))
    with deciding(submission):
        require_state(submission, submission.can_be_rejected)
        require_unchanged(submission, seen or Seen())
        submission.state, submission.decided_by, submission.rejection_reason = State.REJECTED, user, reason
        submission.save()
        record(submission, user, EventKind.REJECTED, reason=reason)
        tell_producer(submission, "rejected")


def retry_archiving(submission: Submission, user: User) -> None:
    """Starts the archiving again after a system fault. The decision stands."""
    require(user, Permission.REVIEW)
    with changing(submission):
        require_state(submission, submission.state == State.FAILED and submission.accepted_at is not None)
        record(submission, user, EventKind.ARCHIVING_RETRIED)
        start_archiving(submission)


def start_archiving(submission: Submission) -> None:
    """Queues the archiving, whose handler is in the holdings app."""
    submission.state = State.ARCHIVING
    submission.save()
    enqueue("archive", str(submission.pk), submission=submission)
