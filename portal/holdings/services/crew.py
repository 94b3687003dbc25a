"""Lets all bulk workers share the writing and verifying of one submission's AIPs."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ingest.errors import SystemFault
from ingest.packages.aip.crew import FileToCopy
from ingest.progress import Progress
from portal.jobs.claims import Claim
from portal.jobs.models import UNFINISHED, Job, JobState
from portal.jobs.queueing import cancel_jobs, enqueue_all
from portal.jobs.running import run_next_job
from portal.submissions.services.common import submission_of

POLL_SECONDS = 0.1


class WorkerCrew:
    """Makes a job of each batch. The worker that archives takes those that are left when it is done."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self._submission = claim, submission_of(claim)
        self._jobs = self._submission.jobs.none()

    def begin(self, staging: Path, batches: Iterable[Sequence[FileToCopy]]) -> None:
        self._claim.require_lease()
        cancel_jobs(self._submission.jobs.filter(kind="pack"))  # Those of an earlier try.
        self._jobs = self._submission.jobs.filter(kind="pack", key__startswith=staging.name)
        queue = self._claim.job.queue
        for number, batch in enumerate(batches, 1):
            arguments = {"staging": staging.name, "files": batch}
            job = Job(
                kind="pack",
                key=f"{staging.name}.{number}",
                submission=self._submission,
                arguments=arguments,
                queue=queue,
                rank=number,
            )
            enqueue_all([job], queue)

    def finish(self, progress: Progress) -> None:
        total = self._jobs.count()
        while (done := self._jobs.filter(state=JobState.DONE).count()) < total:
            self._claim.require_lease()
            progress("verifying", done, total)
            if (
                failed := self._jobs.exclude(state__in=[*UNFINISHED, JobState.DONE])
                .defer("arguments")
                .first()
            ):
                raise SystemFault(f"Some files could not be written: {failed.error}")
            if not run_next_job(self._claim.job.queue, "pack", self._submission.pk):
                time.sleep(POLL_SECONDS)

    def stop(self) -> None:
        cancel_jobs(self._jobs)
        self._jobs.update(arguments={})  # They list every file, and ended jobs are kept for days.
