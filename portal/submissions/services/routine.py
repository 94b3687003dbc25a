"""Acceptance by an agreement's rule. What misses a condition waits for an archivist, who is told why."""

import logging
from collections.abc import Sequence

from django.db import transaction

from portal.accounts.models import Agreement
from portal.core.errors import Behind, Refused, bad_value
from portal.jobs.claims import Claim, Postponed
from portal.jobs.models import Job
from portal.submissions.models import CheckReport, EventKind, Submission
from portal.submissions.queries.resemblance import was_barred_before
from portal.submissions.queries.routine import Miss, is_touched, misses_of_package, proposed_code
from portal.submissions.services import decisions
from portal.submissions.services.changing import lock_delivery, submission_of
from portal.submissions.services.checks import announce_verdict
from portal.submissions.services.recording import record
from portal.units.reference_codes import lock_reference_codes, next_code

log = logging.getLogger(__name__)


def require_usable(pattern: str, fonds: str) -> None:
    """Refuses a pattern whose every code would collide, and a fonds that the holdings lack."""
    decisions.fonds_named(fonds, "fonds")
    try:
        if pattern:
            next_code(pattern)
    except Refused as collision:
        raise bad_value("code_pattern", collision.message) from None


def apply_rule(claim: Claim) -> None:
    """Accepts a package that has just been checked, or records which conditions it misses."""
    obstacles = _obstacles()  # Before any lock is taken.
    with claim.finishing():
        submission = submission_of(claim)
        lock_delivery(submission)
        if report := _report_to_judge(claim.job):
            misses = _misses(submission, report) or obstacles or _accept(submission, report.agreement)
            if misses:
                _leave_to_archivists(submission, report, misses)


def give_up(job: Job) -> None:
    """Leaves a package to the archivists once its rule has used up its tries."""
    if job.submission and (report := _report_to_judge(job)):
        _leave_to_archivists(job.submission, report, [Miss("archive")])


def _report_to_judge(job: Job) -> CheckReport | None:
    """Returns the job's report, unless its submission has been decided, replaced or checked again since."""
    submission = job.submission
    is_waiting = submission and submission.awaits_decision and str(submission.report_id) == job.key
    return submission.report if submission and is_waiting else None


def _obstacles() -> list[Miss]:
    try:
        decisions.require_acceptances_possible()
    except Behind as cause:
        raise Postponed(cause.message) from None
    except Refused as refusal:
        log.warning("No rule can accept: %s", refusal.message)
        return [Miss("archive")]
    return []


def _misses(submission: Submission, report: CheckReport) -> list[Miss]:
    agreement = submission.organisation.agreement
    if agreement != report.agreement or agreement.rule is None:
        return [Miss("agreement")]
    return [
        *misses_of_package(submission, report, agreement.rule),
        *[Miss("untouched")] * is_touched(submission),
        *[Miss("never_barred")] * was_barred_before(submission),
    ]


def _accept(submission: Submission, agreement: Agreement) -> list[Miss]:
    """Accepts a package, or else changes nothing and returns what stands in the way."""
    try:
        with transaction.atomic():
            lock_reference_codes()
            code = proposed_code(submission)
            decisions.check_acceptance(submission, code, {}, decisions.Seen())
            decisions.join_fonds(submission, None, agreement.fonds)
    except Refused as refusal:
        log.warning("The rule cannot accept it: %s", refusal.message)
        return [Miss("fonds" if refusal.field == "accrual_to" else "archive")]
    submission.reference_code, submission.aip_per_dossier = code, agreement.aip_per_dossier
    submission.accepted_by_rule = agreement
    rule = {"agreement_version": agreement.version, "rule_author": str(agreement.rule_author)}
    decisions.mark_accepted(submission, None, **rule)
    return []


def _leave_to_archivists(submission: Submission, report: CheckReport, misses: Sequence[Miss]) -> None:
    record(submission, None, EventKind.RULE_MISSED, agreement_version=report.agreement.version, missed=misses)
    announce_verdict(submission, report, misses)
