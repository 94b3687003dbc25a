"""Amendments as the database holds them."""

import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from ingest.description.amendments import Amendment


class StoredAmendment(models.Model):
    """An `Amendment`. A later one takes it back. Those made after archiving mirror the ledger.

    It names its submission and its person without a foreign key, since it comes back from the stores.
    """

    key = models.UUIDField(default=uuid.uuid4, help_text="Its id, in every delivery that it has reached.")
    submission = models.UUIDField(db_index=True)
    supplement = models.PositiveIntegerField(
        null=True, help_text="Orders those from the ledger. None before archiving."
    )
    units = ArrayField(models.IntegerField())
    branch = models.BooleanField(default=False)
    field = models.TextField()
    value = models.TextField(blank=True)
    person = models.TextField()
    at = models.DateTimeField(default=timezone.now)
    reason = models.TextField()

    class Meta:
        db_table = "submissions_amendment"
        ordering = [models.F("supplement").asc(nulls_first=True), "id"]
        constraints = [models.UniqueConstraint(fields=["key", "submission"], name="one_amendment_per_key")]

    def __str__(self) -> str:
        return f"{self.field}: {self.value}"

    def as_amendment(self) -> Amendment:
        """Returns the engine's form."""
        when = self.at.isoformat(timespec="seconds")
        return Amendment(
            str(self.key), self.units, self.field, self.value, self.person, when, self.reason, self.branch
        )
