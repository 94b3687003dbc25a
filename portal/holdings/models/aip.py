"""AIPs, their copies in the stores, and their audits."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

SUPPLEMENT = "supplement"


class CurrentAips(models.Manager["Aip"]):
    def get_queryset(self) -> models.QuerySet["Aip"]:
        return super().get_queryset().filter(replaced_by=None).exclude(scope=SUPPLEMENT)


class Aip(models.Model):
    """What its aip.json says, under today's code and title, and what its last audit found.

    Supplements and replaced versions have rows too, since they are copied and audited in the same way.
    Only `bags` includes those.
    """

    id = models.UUIDField(primary_key=True)
    submission = models.UUIDField(db_index=True)
    reference_code = models.TextField()
    scope = models.TextField(help_text="submission, dossier or remainder")
    part = models.PositiveIntegerField()
    parts = models.PositiveIntegerField()
    unit_code = models.TextField()
    unit_title = models.TextField()
    created_at = models.DateTimeField()
    file_count = models.PositiveIntegerField()
    byte_count = models.BigIntegerField()
    seal = models.CharField(max_length=128, help_text="The SHA-512 of its tag manifest.")
    replaced_by = models.UUIDField(null=True, help_text="Its next version, which a conversion has made.")
    kept_code = models.TextField(
        blank=True, db_default="", help_text="Its derived code, once it is replaced."
    )

    audited_at = models.DateTimeField(null=True, db_index=True, help_text="None until its first audit.")
    fault_count = models.PositiveIntegerField(default=0, help_text="What is left in the main store's copy.")
    awaits_store = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Its last audit could not reach a store, and is to be repeated.",
    )

    bags = models.Manager["Aip"]()
    objects = CurrentAips()

    class Meta:
        ordering = ["-created_at", "submission", "part"]
        indexes = [
            models.Index(fields=["-created_at", "submission", "part"], name="aip_order"),
            models.Index(fields=["id"], condition=models.Q(fault_count__gt=0), name="aip_damaged"),
        ]

    def __str__(self) -> str:
        return str(self.id)


class Store(models.Model):
    """What was last seen of the main store or a replica. A store has a row once it has been tried."""

    location = models.TextField(primary_key=True)
    was_reached = models.BooleanField(default=False, help_text="Ever.")
    identity = models.TextField(blank=True, db_default="", help_text="Its id, as it or another store says.")
    is_main = models.BooleanField(default=False, db_default=False, help_text="Now, or under an earlier path.")
    tried_at = models.DateTimeField(default=timezone.now)
    fault = models.TextField(blank=True, help_text="Why it cannot be used at present, in English.")
    free_bytes = models.BigIntegerField(null=True)
    unknown_count = models.PositiveIntegerField(default=0, help_text="Its AIPs that the database lacks.")
    unloadable = ArrayField(
        models.TextField(), default=list, db_default=[], help_text="Those of them that could not be loaded."
    )
    is_awaited = models.BooleanField(
        default=False, db_default=False, help_text="It has not been seen since the database was restored."
    )
    is_ahead = models.BooleanField(
        default=False, db_default=False, help_text="The database has yet to catch up with it."
    )

    def __str__(self) -> str:
        return self.location


class Copy(models.Model):
    """An AIP in a replica. It has a row once it has been written and read back."""

    pk = models.CompositePrimaryKey("aip_id", "store")
    aip = models.ForeignKey(Aip, models.CASCADE, db_index=False, related_name="replicated")
    store = models.TextField(help_text="Its location.")
    audited_at = models.DateTimeField(default=timezone.now)
    fault_count = models.PositiveIntegerField(default=0)
    is_offline = models.BooleanField(
        default=False, db_default=False, help_text="It lies in a class such as Glacier, and cannot be read."
    )

    class Meta:
        indexes = [models.Index(fields=["aip"], condition=models.Q(fault_count__gt=0), name="copy_damaged")]

    def __str__(self) -> str:
        return f"{self.aip_id} in {self.store}"


class Audit(models.Model):
    """What one reading of one copy found, and what was mended then."""

    aip = models.ForeignKey(Aip, models.PROTECT, related_name="audits")
    at = models.DateTimeField(default=timezone.now)
    fault_count = models.PositiveIntegerField()
    faults = models.JSONField(help_text="The first of them, as [problem, path].")
    store = models.TextField(
        blank=True, db_default="", help_text="A replica's location; empty for the main store."
    )
    mended_from = models.JSONField(
        default=list, db_default=[], help_text="The stores, or `upload`, that it drew on."
    )
    faults_left = models.PositiveIntegerField(
        null=True, help_text="After mending. None if that was not tried."
    )
    is_concluded = models.BooleanField(default=True, db_default=True, help_text="Not while it is mending.")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["id"], condition=models.Q(is_concluded=False), name="audit_open")]

    def __str__(self) -> str:
        return f"Audit of {self.aip_id}"

    @property
    def remaining(self) -> int:
        """The faults that the copy had when the audit ended."""
        return self.fault_count if self.faults_left is None else self.faults_left

    @property
    def is_mended(self) -> bool:
        return self.faults_left == 0
