"""What people have ordered of the holdings: DIPs, conversions and removals."""

import uuid
from pathlib import Path

from django.contrib.postgres.fields import ArrayField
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


class Conversion(models.Model):
    """The order, and how far it has got. What was done to each file is in the new AIPs' PREMIS."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    fonds = models.TextField(blank=True, help_text="Its reference code. Empty for all the holdings.")
    format = models.TextField(blank=True, help_text="A family or an extension. Empty for all.")
    judge_again = models.BooleanField(default=False, db_default=False)

    pending = ArrayField(models.UUIDField(), help_text="The submissions that are still to be done.")
    aip_count = models.PositiveIntegerField(default=0, help_text="The new versions.")
    copy_count = models.PositiveIntegerField(default=0)
    failure_count = models.PositiveIntegerField(default=0)
    failures = models.JSONField(default=list, help_text="The first of them: [unit's code, name, reason]")
    stopped = ArrayField(
        models.TextField(), default=list, help_text="Reference codes that a fault has stopped."
    )
    skipped = ArrayField(
        models.TextField(), default=list, db_default=[], help_text="The codes of AIPs with a pending removal."
    )

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return str(self.id)

    @property
    def state(self) -> str:
        return "converting" if self.pending else "failed" if self.stopped or self.skipped else "done"


class RemovalState(models.TextChoices):
    REQUESTED = "requested", _("Waits for a second archivist")
    REMOVED = "removed", _("Removed, and can be brought back")
    CANCELLED = "cancelled", _("Called off")
    DELETED = "deleted", _("Deleted for good")


class Removal(models.Model):
    """The revoking of an acceptance, or the de-accessioning of one AIP. Its decision has the same id."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    submission = models.UUIDField(db_index=True)
    unit = models.IntegerField(help_text="The number of the dossier, or 1 for all that is left.")
    reference_code = models.TextField()
    title = models.TextField(blank=True, db_default="", help_text="Until it is deleted for good.")
    aips = ArrayField(models.UUIDField())
    byte_count = models.BigIntegerField()
    is_revocation = models.BooleanField(help_text="Then the upload is kept.")
    reason = models.TextField()

    state = models.CharField(max_length=10, choices=RemovalState, default=RemovalState.REQUESTED)
    requester = models.IntegerField(null=True, help_text="A person's id. None after a rebuild.")
    requested_by = models.TextField()
    requested_at = models.DateTimeField(default=timezone.now)
    approved_by = models.TextField(blank=True)
    due_at = models.DateTimeField(null=True, help_text="When every copy is deleted.")
    left_in = models.JSONField(
        default=dict, db_default={}, help_text="The stores that may still have a copy, and why, in English."
    )

    class Meta:
        ordering = ["-requested_at"]

    def __str__(self) -> str:
        return self.reference_code

    @property
    def is_whole(self) -> bool:
        """Whether it leaves nothing of its submission in the holdings."""
        return self.unit == 1

    @property
    def copies_left(self) -> dict[str, str]:
        """Where copies are left although the removal is final, each place with the reason."""
        return dict(self.left_in) if self.state == RemovalState.DELETED else {}

    @property
    def is_open(self) -> bool:
        """Whether it can still be called off."""
        return self.state in (RemovalState.REQUESTED, RemovalState.REMOVED)
