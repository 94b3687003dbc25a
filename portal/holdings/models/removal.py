"""Taking AIPs out of the holdings, and the tombstone that stays."""

import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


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
