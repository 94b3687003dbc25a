"""Where the work on a submission stands."""

from typing import NamedTuple

from portal.jobs.models import UNFINISHED, JobState
from portal.submissions.models import State, Submission


class Progress(NamedTuple):
    step: str
    """waiting, reading, scanning, rules or storing; archiving; or idle when no worker has it."""
    done: int = 0
    total: int = 0
    """0 where the step's size is not known. Scanning counts shards."""


def progress_of(submission: Submission) -> Progress:
    if submission.state == State.QUEUED:
        return Progress("waiting")
    if submission.state == State.ARCHIVING:
        return Progress("archiving", *_reported(submission, "archive")[1:])
    if submission.state != State.CHECKING:
        return Progress("idle")
    report = submission.reports.filter(finished_at=None).first()
    if report is None or not report.scan_options:
        return Progress("reading" if report else "storing")
    if left := submission.jobs.filter(kind="scan", state__in=UNFINISHED).count():
        return Progress("scanning", report.shard_count - left, report.shard_count)
    concluding = _reported(submission, "conclude")
    return concluding if concluding.step == "storing" else Progress("rules")


def _reported(submission: Submission, kind: str) -> Progress:
    running = submission.jobs.filter(kind=kind, state=JobState.RUNNING)
    return Progress(*(running.values_list("progress", flat=True).first() or [""]))
