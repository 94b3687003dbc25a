"""The two ways in which the portal makes a new version of an upload: packing and repair."""

from django.db import models

from portal.accounts.models import User
from portal.submissions.models.submission import Submission

CHOSEN = ("title", "creator", "protection_period", "dossier_depth", "convert", "choices")
"""The fields that the delivery keeps for its next folder."""


class PackingState(models.TextChoices):
    DRAFT = "draft"
    PACKING = "packing"
    DONE = "done"
    FAILED = "failed"


class Packing(models.Model):
    """What a clerk has said about a plain ZIP, and the submission that was made of it."""

    original = models.OneToOneField(Submission, models.CASCADE, related_name="packing")
    state = models.CharField(max_length=10, choices=PackingState, default=PackingState.DRAFT)
    revision = models.PositiveIntegerField(default=0, help_text="Tells whether a page is out of date.")

    title = models.CharField(max_length=200)
    creator = models.CharField(max_length=200)
    protection_period = models.PositiveSmallIntegerField(help_text="In years.")
    dossier_depth = models.PositiveSmallIntegerField(default=1)
    convert = models.BooleanField(default=False)
    choices = models.JSONField(default=dict, help_text="The fields of a `pack.Choice`, by path.")

    requested_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    refusal = models.JSONField(default=dict, help_text="Why the upload cannot be packed, by language.")
    result = models.OneToOneField(Submission, models.CASCADE, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"Packing of {self.original}"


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
