"""What workers do: run the next job, deal with its faults, and sweep up after those that died."""

import logging
from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.db import close_old_connections, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from portal.core import logs
from portal.core.data_folder import data_folder_fault
from portal.jobs.claims import Claim, LeaseLost, Postponed, claim_next, locked_submission
from portal.jobs.models import Job, JobState, Queue
from portal.jobs.queueing import wake_workers
from portal.jobs.registry import handlers

log = logging.getLogger(__name__)

# Each worker that these wake passes the word on, so a few are enough, and they do not pile up.
SWEEP_MESSAGES = 2
POSTPONED_BY = timedelta(seconds=5)


def run_next_job(queue: str, kind: str = "", submission_id: UUID | None = None) -> bool:
    """Runs one due job, of any kind and submission unless given. Returns False if it ran none."""
    if fault := data_folder_fault():
        log.error("This worker refuses to work. %s", fault)
        return False
    claim = claim_next(queue, [kind] if kind else list(handlers()), submission_id)
    if claim is None:
        return False
    with logs.about(claim.job.submission_id):
        _run(claim)
    return True


def run_due_jobs() -> None:
    """Does in this process all that the workers would do at this moment."""
    while any(run_next_job(queue) for queue in Queue):
        pass


def sweep() -> None:
    """Frees the jobs of dead workers, and makes up for lost messages."""
    free_lapsed_jobs()
    for queue in Queue:
        wake_workers(queue, SWEEP_MESSAGES)


def free_lapsed_jobs() -> None:
    """Lets the jobs of dead workers be tried again."""
    for job in _lapsed():
        with logs.about(job.submission_id):
            try:
                _free(job)
            except Exception:  # whatever it is, all other work depends on the rest of the sweep
                log.exception("The next sweep will try again to free %s", job)


def _lapsed() -> QuerySet[Job]:
    return Job.objects.filter(state=JobState.RUNNING, lease_ends_at__lt=Now(), kind__in=list(handlers()))


@transaction.atomic
def _free(job: Job) -> None:
    if _lock_if_still_lapsed(job):
        log.warning("The worker %s stopped renewing its lease on %s", job.worker, job)
        _retry_or_give_up(Claim(job), "lapsed", "The worker died or hung.", timedelta(0))


def _lock_if_still_lapsed(job: Job) -> bool:
    """Locks a job and its submission, and tells whether the lease is still lapsed.

    It never waits: sweeps that queued up behind one lock would soon occupy every quick worker.
    """
    if job.submission_id and not locked_submission(job, skip_locked=True).exists():
        return False
    return _lapsed().select_for_update(skip_locked=True).filter(pk=job.pk).exists()


def _run(claim: Claim) -> None:
    job, handler = claim.job, handlers()[claim.job.kind]
    try:
        with claim.kept_alive():
            handler.run(claim)
            if not claim.is_finished:
                with claim.finishing():
                    pass
    except LeaseLost:
        log.info("Dropped %s, which was cancelled or has gone to another worker", job)
    except Postponed as cause:
        log.info("Postponed %s: %s", job, cause)
        with (
            suppress(LeaseLost),
            claim.ending(JobState.WAITING, tries=F("tries") - 1, due_at=Now() + POSTPONED_BY),
        ):
            pass
    except Exception as fault:
        log.exception("Try %d of %s failed", job.tries, job)
        if not connection.in_atomic_block:
            close_old_connections()  # the fault may have been a restart of the database
        _retry_or_give_up(claim, "fault", repr(fault), handler.policy.pause(job.tries))
    else:
        log.info("Did %s in %.2f s", job, claim.seconds)
        _count(job, "done", claim.seconds)


def _retry_or_give_up(claim: Claim, outcome: str, error: str, pause: timedelta) -> None:
    job, handler = claim.job, handlers()[claim.job.kind]
    state = JobState.WAITING if handler.policy.allows_another(job.tries) else JobState.FAILED
    with suppress(LeaseLost), claim.ending(state, error=error, due_at=Now() + pause):
        if state == JobState.FAILED:
            log.error("Gave up %s after %d tries", job, job.tries)
            if handler.give_up:
                handler.give_up(job)
        _count(job, "failed" if state == JobState.FAILED else outcome, claim.seconds)


def _count(job: Job, outcome: str, seconds: float) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO submissions_steptotal AS total (kind, outcome, count, seconds) VALUES (%s, %s, 1, %s)
            ON CONFLICT (kind, outcome)
            DO UPDATE SET count = total.count + 1, seconds = total.seconds + excluded.seconds
            """,
            [job.kind, outcome, seconds],
        )
