"""The tables of jobs and of their running times."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now


class Queue(models.TextChoices):
    """The queues of jobs. Each has workers of its own, so a small package never waits for a big one."""

    QUICK = "quick"
    BULK = "bulk"


class JobState(models.TextChoices):
    """Where a job stands. One that is to be tried again is `WAITING`."""

    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.WAITING, JobState.RUNNING)


class Job(models.Model):
    """A step for a worker. The package's docstring tells its life."""

    kind = models.CharField(max_length=30)
    key = models.CharField(max_length=100, help_text="Of one kind and key, only one job is unfinished.")
    arguments = models.JSONField(default=dict)
    submission = models.ForeignKey(
        "submissions.Submission", models.CASCADE, null=True, blank=True, related_name="jobs"
    )
    queue = models.CharField(max_length=10, choices=Queue)
    rank = models.PositiveIntegerField(default=0, help_text="Lower ranks go first.")

    state = models.CharField(max_length=10, choices=JobState, default=JobState.WAITING)
    due_at = models.DateTimeField(db_default=Now())
    tries = models.PositiveIntegerField(default=0, help_text="Counts the claims, and so fences off old ones.")
    lease_ends_at = models.DateTimeField(null=True, blank=True)
    worker = models.CharField(max_length=300, blank=True)
    progress = models.JSONField(default=list, help_text="[step, done, total]")
    error = models.TextField(blank=True, help_text="The last fault, for the operator.")
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        db_table = "submissions_job"
        indexes = [
            models.Index(fields=["queue", "rank", "id"], condition=Q(state="waiting"), name="job_next"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "key"], condition=Q(state__in=["waiting", "running"]), name="job_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.key}"


class StepTotal(models.Model):
    """How often and how long jobs have run, for the metrics. It outlives the jobs and only grows."""

    pk = models.CompositePrimaryKey("kind", "outcome")
    kind = models.CharField(max_length=30)
    outcome = models.CharField(max_length=10, help_text="done, fault, lapsed or failed")
    count = models.BigIntegerField(default=0)
    seconds = models.FloatField(default=0)

    class Meta:
        db_table = "submissions_steptotal"

    def __str__(self) -> str:
        return f"{self.kind} {self.outcome}"
