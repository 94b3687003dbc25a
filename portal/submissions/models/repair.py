from django.db import models

from portal.accounts.models import User
from portal.submissions.models.submission import Submission


class RepairState(models.TextChoices):
    PLANNING = "planning"
    PLANNED = "planned"
    WRITING = "writing"
    DONE = "done"
    FAILED = "failed"


class Repair(models.Model):
    """The automatic repair of a submission: first the list of changes, then, if confirmed, the result."""

    original = models.OneToOneField(Submission, models.CASCADE, related_name="repair")
    state = models.CharField(max_length=10, choices=RepairState, default=RepairState.PLANNING)
    changes = models.JSONField(default=list, help_text="As `ingest.packages.repair` lists them.")
    convert = models.BooleanField(default=False, db_default=False, help_text="Whether to add copies.")
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    result = models.OneToOneField(
        Submission, models.CASCADE, null=True, blank=True, related_name="made_by_repair"
    )

    def __str__(self) -> str:
        return f"Repair of {self.original}"
