import uuid
from pathlib import Path

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import User
from portal.storage import dips


class Pick(models.Model):
    """A unit that an archivist has set aside for their next DIP."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    submission = models.UUIDField()
    number = models.IntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "submission", "number"], name="one_pick_of_a_unit")
        ]

    def __str__(self) -> str:
        return f"{self.submission} {self.number}"


class DipState(models.TextChoices):
    BUILDING = "building", _("Being built")
    READY = "ready", _("Ready")
    FAILED = "failed", _("Not built")
    EXPIRED = "expired", _("Expired")


class Dip(models.Model):
    """An order for a DIP. The ZIP expires; this record of what was handed out, and why, stays."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    units = models.JSONField(
        help_text="reference_code, title, submission, number and restrictions, as ordered"
    )
    confirmation = models.TextField(blank=True, help_text="Why `created_by` has let restricted units go.")
    confirmed_conditions = models.TextField(
        blank=True, db_default="", help_text="A digest of the conditions on all its units at that moment."
    )
    archive = models.CharField(max_length=200)
    preparer = models.CharField(max_length=200, blank=True)
    requester = models.CharField(max_length=200, blank=True)
    language = models.CharField(max_length=2)
    files = models.CharField(
        max_length=10, default="both", db_default="both", help_text="Or copies, or originals."
    )

    stage = models.CharField(max_length=10, choices=DipState, default=DipState.BUILDING)
    failure = models.TextField(blank=True, help_text="In English. Empty after a fault of the system.")
    failure_kind = models.CharField(
        max_length=10, blank=True, db_default="", help_text="For the pages' wording."
    )
    size = models.BigIntegerField(null=True)
    expires_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return str(self.id)

    @property
    def state(self) -> DipState:
        """The DIP's state. It is expired on time, even if the ZIP has not been deleted yet."""
        is_over = self.expires_at is not None and self.expires_at <= timezone.now()
        return DipState.EXPIRED if is_over else DipState(self.stage)

    @property
    def codes(self) -> list[str]:
        return [unit["reference_code"] for unit in self.units]

    @property
    def path(self) -> Path:
        return dips.zip_path(self.id)

    @property
    def file_name(self) -> str:
        return f"DIP_{timezone.localtime(self.created_at):%Y%m%d}_{self.id.hex[:8]}.zip"
