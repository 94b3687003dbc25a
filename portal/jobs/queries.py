"""Where jobs stand, for the pages that wait for one."""

from portal.jobs.models import UNFINISHED, Job, JobState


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
