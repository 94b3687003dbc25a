"""An archivist's order to add copies in archival formats to stored AIPs."""

import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.accounts.models import User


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
