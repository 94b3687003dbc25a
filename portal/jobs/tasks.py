"""The Celery tasks that run jobs. None carries data, so a message may be lost or delivered twice."""

import time

from celery import shared_task

from portal.jobs import running
from portal.jobs.queueing import WORK_TASK, wake_workers

# Each task connects to the database anew, so short jobs share one. Other tasks and a shutdown wait this long.
TURN_SECONDS = 3


@shared_task(name=WORK_TASK)
def work(queue: str) -> None:
    """Runs the due jobs of a queue for one turn, and then passes the word on."""
    until = time.monotonic() + TURN_SECONDS
    while running.run_next_job(queue):
        if time.monotonic() >= until:
            wake_workers(queue, at_most=1)
            return


@shared_task(name="portal.submissions.tasks.sweep")
def sweep() -> None:
    """Frees the jobs of dead workers, and makes up for lost messages."""
    running.sweep()
