"""A worker's hold on a job: taken by a conditional UPDATE, kept by a lease, checked before each write."""

import logging
import os
import socket
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import Expression, F, QuerySet
from django.db.models.functions import Now

from portal.jobs.models import Job, JobState
from portal.jobs.queueing import due_jobs

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 1


class LeaseLost(Exception):
    """The job was cancelled or has gone to another worker. This run must leave no trace."""


class Postponed(Exception):
    """The job cannot begin yet. It comes round again, and this run does not count as a try."""


class Claim:
    """One run of a job, as its handler sees it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.is_finished = False
        self._progress: list[str | int] = []
        self._lost = False
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        """The time since this run began."""
        return time.monotonic() - self._started

    def progress(self, step: str, done: int, total: int) -> None:
        """Notes how far the work has got, as an `ingest.progress.Progress`. Raises LeaseLost to stop it."""
        if self._lost:
            raise LeaseLost
        self._progress = [step, done, total]

    def require_lease(self) -> None:
        """Raises LeaseLost unless this run still holds the job."""
        if not self._held().exists():
            raise LeaseLost

    def hold_until_commit(self) -> None:
        """Locks the submission and requires the lease, as the last act of a transaction that stores rows."""
        self._lock_submission()
        self.require_lease()

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Opens the transaction that records the result and ends the job. Raises LeaseLost instead.

        Inside it, `job.submission` is up to date and locked.
        """
        with self.ending(JobState.DONE):
            yield
        self.is_finished = True

    @contextmanager
    def ending(self, state: JobState, **values: object) -> Iterator[None]:
        """Opens a transaction that gives the job a new state and `values`. Raises LeaseLost instead."""
        with transaction.atomic():
            self._lock_submission()
            if not self._held().update(state=state, ended_at=Now(), **values):
                raise LeaseLost
            yield

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Renews the lease and stores the progress from a thread, for as long as the block runs."""
        if connection.in_atomic_block:
            # An uncommitted claim needs no renewal, and would look lost from another connection.
            yield
            return
        stop = threading.Event()
        heartbeat = threading.Thread(target=self._renew_until, args=(stop,), daemon=True)
        heartbeat.start()
        try:
            yield
        finally:
            stop.set()
            heartbeat.join(HEARTBEAT_SECONDS)

    def _lock_submission(self) -> None:
        """Locks the job's submission. Everyone locks it before its jobs, which rules out deadlocks."""
        _limit_silence()
        if self.job.submission_id:
            self.job.submission = locked_submission(self.job).first()

    def _renew_until(self, stop: threading.Event) -> None:
        # A thread has its own connection, so progress shows while the handler is in a transaction.
        while not stop.wait(min(HEARTBEAT_SECONDS, settings.JOB_LEASE_SECONDS / 4)):
            try:
                self._lost = not self._held().update(lease_ends_at=_lease_end(), progress=self._progress)
            except Error as fault:
                log.warning("The lease on %s could not be renewed: %s", self.job, fault)
                connection.close()
        connection.close()

    def _held(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, state=JobState.RUNNING, tries=self.job.tries)


@transaction.atomic
def claim_next(queue: str, kinds: Collection[str], submission_id: UUID | None = None) -> Claim | None:
    """Claims the next due job of these kinds, or returns None.

    The lowest rank goes first, so a package's first shard goes before another's hundredth.
    """
    candidates = due_jobs(queue).filter(kind__in=kinds).order_by("rank", "id")
    if submission_id:
        candidates = candidates.filter(submission=submission_id)
    job = candidates.select_for_update(skip_locked=True).first()
    if job is None:
        return None
    Job.objects.filter(pk=job.pk, state=JobState.WAITING).update(
        state=JobState.RUNNING,
        tries=F("tries") + 1,
        lease_ends_at=_lease_end(),
        worker=f"{socket.gethostname()}:{os.getpid()}",
        progress=[],
    )
    job.refresh_from_db()
    return Claim(job)


def locked_submission(job: Job, skip_locked: bool = False) -> QuerySet[Any]:
    """Returns the query that locks a job's submission. It finds nothing if that has been deleted."""
    submissions = Job._meta.get_field("submission").related_model._default_manager
    return submissions.select_for_update(no_key=True, skip_locked=skip_locked).filter(pk=job.submission_id)


def _limit_silence() -> None:
    """Has the database end this transaction if the worker hangs in it, which frees the submission."""
    with connection.cursor() as cursor:
        lease = f"{settings.JOB_LEASE_SECONDS}s"
        cursor.execute("SELECT set_config('idle_in_transaction_session_timeout', %s, true)", [lease])


def _lease_end() -> Expression:
    """Returns the end of a new lease by the database's clock, since those of several hosts differ."""
    return Now() + timedelta(seconds=settings.JOB_LEASE_SECONDS)
