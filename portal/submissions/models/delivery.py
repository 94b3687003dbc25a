"""A delivery: what its versions have in common."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import User

SETTINGS = ("reference_code", "title", "numbering")


class Numbering(models.TextChoices):
    SEQUENTIAL = "sequential", _("Sequential")
    HIERARCHICAL = "hierarchical", _("Hierarchical")


class Delivery(models.Model):
    """One handing over of records, from the first upload to the last correction.

    Its versions are submissions. Its state is that of the current one, which also has a copy of the settings
    and the assignee: lists read them there, and an accepted version keeps them.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    revision = models.PositiveIntegerField(default=0, help_text="Raised by each change that archivists see.")
    current = models.ForeignKey(
        "Submission", models.SET_NULL, null=True, related_name="+", help_text="None while it has only trials."
    )
    current_trial = models.ForeignKey("Submission", models.SET_NULL, null=True, related_name="+")
    amended = models.ForeignKey(
        "Submission",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The version on whose units its amendments lie at present.",
    )

    reference_code = models.CharField(max_length=100, blank=True)
    title = models.CharField(max_length=500, blank=True)
    numbering = models.CharField(max_length=20, choices=Numbering, default=Numbering.SEQUENTIAL)
    assignee = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    packing = models.JSONField(default=dict, help_text="What was last chosen for packing its folder.")

    def __str__(self) -> str:
        return f"Delivery {self.pk}"

    def current_id_among(self, trials: bool) -> uuid.UUID | None:
        """Returns the id of the current trial check, or of the current version."""
        return self.current_trial_id if trials else self.current_id


class UnplacedAmendment(models.Model):
    """An amendment of one unit that lies on no version: its upload is deleted, or the next one lacks it."""

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="unplaced", db_index=False)
    key = models.UUIDField(help_text="The same for all units of one amendment.")
    branch = models.BooleanField()
    field = models.TextField()
    value = models.TextField(blank=True)
    person = models.TextField()
    at = models.DateTimeField()
    reason = models.TextField()
    blocks = models.BooleanField(help_text="Whether acceptance waits for it: it closes or discards.")

    sha256 = models.CharField(max_length=64, help_text="Of the upload in which the unit has this number.")
    number = models.IntegerField()
    name = models.TextField(blank=True, help_text="The unit's source reference and title.")
    place = models.TextField(blank=True, help_text="The titles above it.")
    trail = models.JSONField(null=True, help_text="A `following.Trail`. Null if the unit was not known.")

    class Meta:
        ordering = ["-blocks", "id"]
        indexes = [models.Index(fields=["delivery", "-blocks", "id"], name="unplaced_in_order")]

    def __str__(self) -> str:
        return f"{self.name}: {self.field}"
