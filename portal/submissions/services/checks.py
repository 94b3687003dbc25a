"""Starting a check, and its two ends: a report, or a fault of the system."""

from collections.abc import Sequence

from django.utils import timezone

from ingest.description.amendments import Amendment
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.jobs.models import Job, Queue
from portal.jobs.queueing import cancel_jobs, enqueue
from portal.submissions.models import CheckReport, EventKind, State, Submission
from portal.submissions.queries.findings import is_plain_folder
from portal.submissions.queries.routine import Miss
from portal.submissions.services.changing import deciding, lock_delivery, require_state
from portal.submissions.services.recording import record, tell_archivists, tell_producer
from portal.submissions.services.unit_rows import have_decisions_taken_over
from portal.units.amendments import replace_holds

CHECK_STEPS = ("plan", "scan", "conclude")
# Up to this size the ZIP's directory is read in a moment. The plan then judges by the contents.
QUICK_UPLOAD_BYTES = 32 * 2**20


def queue_for(submission: Submission) -> Queue:
    """Returns the queue for work on a submission. The quick one is for small uploads that a person awaits."""
    is_quick = submission.size <= QUICK_UPLOAD_BYTES and not submission.is_unattended
    return Queue.QUICK if is_quick else Queue.BULK


def start_check(submission: Submission) -> None:
    """Starts a check under the agreement in force. Until it has finished, the submission has no report."""
    submission.state, submission.report = State.QUEUED, None
    submission.save()
    report = CheckReport.objects.create(submission=submission, agreement=submission.organisation.agreement)
    queue = queue_for(submission)
    enqueue("plan", str(report.pk), submission=submission, arguments={"report": report.pk}, queue=queue)


def stop_check(submission: Submission) -> None:
    """Cancels a check's jobs, and deletes what they have stored so far."""
    cancel_jobs(submission.jobs.filter(kind__in=CHECK_STEPS))
    _delete_drafts(submission)


def _delete_drafts(submission: Submission) -> None:
    """Deletes the plan with its shards' results, and what tries that did not finish have stored."""
    submission.reports.filter(finished_at=None).delete()


def recheck(submission: Submission, user: User) -> None:
    """Checks again, after the agreement has changed or the system has failed.

    A producer may only start again a check that failed, or a trial check.
    """
    with deciding(submission):
        require_state(submission, submission.can_be_rechecked)
        if not (submission.check_failed or submission.is_trial):
            require(user, Permission.REVIEW)
        record(submission, user, EventKind.RECHECK_REQUESTED)
        start_check(submission)


def mark_checking(submission: Submission) -> None:
    Submission.objects.filter(pk=submission.pk, state=State.QUEUED).update(state=State.CHECKING)


def mark_checked(submission: Submission, report: CheckReport, holds: Sequence[Amendment] = ()) -> None:
    """Makes a finished report the submission's, and tells those who wait for it."""
    if replace_holds(submission.pk, holds):
        report.is_judged = False
    report.finished_at = timezone.now()
    report.save()
    _delete_drafts(submission)
    _discard_earlier_reports(submission, report)
    lock_delivery(submission)
    submission.report = report
    submission.state = State.IN_REVIEW if report.is_valid else State.INVALID
    submission.save()
    record(
        submission,
        None,
        EventKind.CHECKED,
        verdict=report.verdict,
        errors=report.totals["error"],
        warnings=report.totals["warning"],
        agreement_version=report.agreement.version,
        product_version=report.product_version,
        pronom_version=report.pronom_version,
    )
    have_decisions_taken_over(submission)
    if "metadata-missing" in report.counts and report.agreement.profile().text_options:
        arguments = {"report": report.pk}
        enqueue(
            "read-folder",
            str(report.pk),
            submission=submission,
            arguments=arguments,
            queue=queue_for(submission),
        )
    if report.agreement.rule and submission.awaits_decision and not submission.is_taken_over:
        enqueue("rule", str(report.pk), submission=submission, queue=queue_for(submission))
    else:
        announce_verdict(submission, report)


def announce_verdict(submission: Submission, report: CheckReport, misses: Sequence[Miss] = ()) -> None:
    """Mails the verdict to the producer, and to the archivists what is theirs to decide.

    They also hear of an invalid package that a system has sent, whose office may be reading no mail.
    """
    tell_producer(
        submission, "verdict", report=report, is_plain_folder=is_plain_folder(report), misses=misses
    )
    if submission.is_current and (report.is_valid or submission.is_unattended):
        tell_archivists(submission, "to_review", misses=misses)


def _discard_earlier_reports(submission: Submission, report: CheckReport) -> None:
    """Has the rows of earlier checks deleted. Units stay until there are new ones: amendments name them."""
    earlier = submission.reports.exclude(pk=report.pk)
    for old in earlier if report.has_description else earlier.filter(unit_count=0):
        enqueue("discard", str(old.pk), arguments={"report": old.pk})


def mark_failed(job: Job) -> None:
    """Marks a submission as failed once checking or archiving has used up its tries."""
    submission = job.submission
    if submission is None or submission.state not in (State.QUEUED, State.CHECKING, State.ARCHIVING):
        return
    stop_check(submission)
    submission.state = State.FAILED
    submission.save()
    record(submission, None, EventKind.FAILED, step=job.kind)
    tell_archivists(submission, "failed")
    if submission.check_failed:
        tell_producer(submission, "failed")
