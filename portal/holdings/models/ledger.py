"""The database's copy of the ledgers, and how far the stores and the catalogues have followed them."""

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models

from ingest.packages.aip.ledger.entries import Entry, Head


class Ledger(models.Model):
    """The head of a fonds' ledger."""

    fonds = models.UUIDField(primary_key=True, help_text="The submission that began it.")
    unchained = models.JSONField(default=list)
    number = models.PositiveIntegerField(default=0)
    sha512 = models.CharField(max_length=128, blank=True, help_text="Empty if it could never be read.")
    fault = models.TextField(blank=True, help_text="Why nothing may be decided or handed out, in English.")

    class Meta:
        indexes = [models.Index(fields=["fonds"], condition=~models.Q(fault=""), name="ledger_faulty")]

    def __str__(self) -> str:
        return str(self.fonds)

    @property
    def head(self) -> Head:
        return Head(str(self.fonds), self.unchained, self.number, self.sha512)


class LedgerEntry(models.Model):
    """An entry byte for byte, so that the database can mend a store that has lost it."""

    bag = models.UUIDField(unique=True, help_text="Its name in the stores.")
    fonds = models.UUIDField(db_index=True)
    submissions = ArrayField(models.UUIDField(), help_text="The deliveries that it is about.")
    text = models.BinaryField()

    class Meta:
        ordering = ["id"]
        indexes = [GinIndex(fields=["submissions"], name="entry_submissions", fastupdate=False)]

    def __str__(self) -> str:
        return str(self.bag)

    @property
    def entry(self) -> Entry:
        return Entry(bytes(self.text))


class ArchivedDelivery(models.Model):
    """What never changes about an archived submission. The row outlasts its removal."""

    submission = models.UUIDField(primary_key=True)
    fonds = models.UUIDField(db_index=True)
    reference_code = models.TextField(help_text="As its AIPs have it.")

    def __str__(self) -> str:
        return self.reference_code


class DatabaseMark(models.Model):
    """The one row that tells a restored or restarted database from the one that last looked at the stores."""

    identity = models.TextField(help_text="Changes when a dump is loaded.")
    started = models.TextField(
        help_text="When the server was started. Empty if the stores are to be looked at."
    )
    restored_at = models.DateTimeField(help_text="Or first used.")

    def __str__(self) -> str:
        return self.identity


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
