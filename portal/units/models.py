"""What a unit is in the database, and its amendments."""

import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from ingest.description import Access, Reason
from ingest.description.amendments import Amendment

FEW_UNITS = 3000
"""So many are rewritten in about a second, while the archivist waits."""


class StoredUnit(models.Model):
    """A unit of an ISAD(G) description. Numbered from 1, the fonds, in the order of the finding aid."""

    number = models.IntegerField()
    parent = models.IntegerField(null=True)
    level = models.TextField()
    title = models.TextField(blank=True)
    source_reference = models.TextField(blank=True)
    dates = models.TextField(blank=True)
    file_count = models.IntegerField(help_text="Distinct files in and below the unit.")
    fields = models.JSONField(help_text="[name, text], which `ingest.description.show_field` words")
    delivered = models.JSONField(db_default={}, help_text="What the package says, for each amended field.")

    class Meta:
        abstract = True

    @property
    def is_up_to_date(self) -> bool:
        """Whether the row shows every amendment, under today's access rules."""
        raise NotImplementedError

    @property
    def stored_access(self) -> Access:
        """The conditions as the row has them."""
        raise NotImplementedError

    @property
    def access(self) -> Access:
        """The strictest conditions on, above and below the unit. In an outdated row they have no end."""
        return self.stored_access if self.is_up_to_date else self.stored_access._replace(protection_end=None)

    @property
    def full_access(self) -> Access:
        """What decides whether it is closed: `access`, and that of the units with which it shares a file."""
        return self.access

    @property
    def restrictions(self) -> list[Reason]:
        """Why it is closed today. It is open only if there is no reason."""
        return self.full_access.reasons(timezone.localdate())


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
        app_label = "submissions"  # Whose migrations have made its table.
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


class GivenCode(models.Model):
    """The code of a unit that has kept the one it came with. It stays taken when the unit is removed."""

    plain = models.TextField(primary_key=True, db_collation="C", help_text="See `plain_code`.")
    code = models.TextField()
    submission = models.UUIDField(db_index=True)

    class Meta:
        app_label = "submissions"

    def __str__(self) -> str:
        return self.code
