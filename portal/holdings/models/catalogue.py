"""What a catalogue outside may lack: when a fonds was fetched, and what has been decided about it."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.holdings.models.ledger import LedgerEntry


class CataloguedFonds(models.Model):
    """How far a fonds' ledger had got when its finding aid was fetched, and when its units were unpublished.

    No store has this.
    """

    fonds = models.UUIDField(primary_key=True)
    fetched_at = models.DateTimeField(null=True)
    first_fetched_entry = models.IntegerField(null=True)
    last_fetched_entry = models.IntegerField(null=True)
    unpublished_entry = models.IntegerField(null=True)
    unpublished_by = models.TextField(blank=True)
    unpublished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.fonds)


class DeliveryChange(models.Model):
    """What one entry of a ledger has done to one delivery. It is worked out when it is first asked for."""

    entry = models.ForeignKey(
        LedgerEntry, models.CASCADE, db_index=False, db_constraint=False, related_name="changes"
    )
    submission = models.UUIDField()
    fonds = models.UUIDField(db_index=True)
    number = models.IntegerField(help_text="Of its entry. 0 for a supplement that is not chained.")
    at = models.DateTimeField(null=True, db_index=True, help_text="None if it changes no finding aid.")
    removals = ArrayField(models.UUIDField())
    shifts = models.JSONField(
        null=True, help_text="Each an `openness.Shift`. None until they are worked out."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entry", "submission"], name="one_change_per_entry")]

    def __str__(self) -> str:
        return f"{self.submission} {self.number}"
