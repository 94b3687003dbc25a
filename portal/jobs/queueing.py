"""Adding and cancelling jobs, waking workers for them, and asking where they stand."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import Model, QuerySet
from django.db.models.functions import Now

from portal.jobs.broker import waiting_messages, wake
from portal.jobs.models import UNFINISHED, Job, JobState, Queue

# However many jobs wait, the broker holds no more messages for a queue, so that periodic tasks get a turn.
# A worker whose turn is over sends one more, so this is also how many workers start on it at once.
FAN_OUT = 32

KEEP_ENDED_JOBS = timedelta(days=2)

# Messages that wait in the broker during an upgrade name their task, so the names of tasks never change.
WORK_TASK = "portal.submissions.tasks.work"


def enqueue(
    kind: str,
    key: str,
    *,
    submission: Model | None = None,
    arguments: Mapping[str, object] | None = None,
    queue: str = Queue.BULK,
) -> None:
    """Adds a job, unless one of this kind and key is still unfinished."""
    job = Job(
        kind=kind,
        key=key,
        submission_id=submission.pk if submission else None,
        arguments=dict(arguments or {}),
        queue=queue,
    )
    enqueue_all([job], queue)


def enqueue_all(jobs: Sequence[Job], queue: str) -> None:
    """Adds jobs of one queue, and wakes workers for them once the transaction is committed."""
    Job.objects.bulk_create(jobs, batch_size=1000, ignore_conflicts=True)
    transaction.on_commit(lambda: _wake(queue, len(jobs)))


def cancel_jobs(jobs: QuerySet[Job]) -> None:
    """Cancels the unfinished among some jobs. Running ones lose their lease, and so write nothing."""
    jobs.filter(state__in=UNFINISHED).update(state=JobState.CANCELLED, ended_at=Now())


def delete_ended_jobs() -> None:
    """Deletes the jobs that ended more than `KEEP_ENDED_JOBS` ago."""
    Job.objects.exclude(state__in=UNFINISHED).filter(ended_at__lt=Now() - KEEP_ENDED_JOBS).delete()


def due_jobs(queue: str) -> QuerySet[Job]:
    """Returns the jobs of a queue that a worker could claim."""
    return Job.objects.filter(queue=queue, state=JobState.WAITING, due_at__lte=Now())


def wake_workers(queue: str, at_most: int) -> None:
    """Wakes a worker for each due job of a queue, up to a limit."""
    _wake(queue, due_jobs(queue)[:at_most].count())


def _wake(queue: str, count: int) -> None:
    if count and (count := min(count, FAN_OUT - waiting_messages(queue))) > 0:
        wake(WORK_TASK, queue, count, (str(queue),))


def is_unfinished(kind: str, key: str) -> bool:
    """Tells whether a job of this kind and key is waiting or running."""
    return Job.objects.filter(kind=kind, key=key, state__in=UNFINISHED).exists()


def progress_of_job(kind: str, key: str) -> tuple[int, int]:
    """Returns how much a running job has done, and of how much. Both are 0 until it has said so."""
    running = Job.objects.filter(kind=kind, key=key, state=JobState.RUNNING)
    _step, done, total = running.values_list("progress", flat=True).first() or ("", 0, 0)
    return done, total


def unfinished_keys(kind: str) -> list[str]:
    """Returns the keys of the waiting and running jobs of one kind."""
    return list(Job.objects.filter(kind=kind, state__in=UNFINISHED).values_list("key", flat=True))
