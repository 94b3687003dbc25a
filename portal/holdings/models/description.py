from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from ingest.description import Access, Reason
from ingest.packages.aip.records import access_from_json


class Accession(models.Model):
    """The description of one archived submission, joined from all its AIPs."""

    submission = models.UUIDField(unique=True, null=True, help_text="None only while it is being loaded.")
    reference_code = models.TextField()
    office = models.TextField(blank=True)
    is_judged = models.BooleanField(
        default=True, db_default=False, help_text="Whether today's access rules apply."
    )

    def __str__(self) -> str:
        return self.reference_code


class ArchivedUnit(models.Model):
    """A line of units.jsonl. Rows go in by COPY, so the table checks no foreign key."""

    pk = models.CompositePrimaryKey("accession_id", "number")
    accession = models.ForeignKey(
        Accession, models.CASCADE, db_index=False, db_constraint=False, related_name="units"
    )
    number = models.IntegerField()
    last = models.IntegerField(help_text="The number of its last descendant.")
    parent = models.IntegerField(null=True)
    ancestors = ArrayField(models.IntegerField())
    aip = models.UUIDField(help_text="The one that holds its own files.")
    code = models.TextField()
    folded_code = models.TextField()
    level = models.TextField()
    title = models.TextField()
    source_reference = models.TextField(blank=True)
    dates = models.TextField(blank=True)
    file_count = models.IntegerField()
    byte_count = models.BigIntegerField()
    conditions = models.JSONField(help_text="See `access`.")
    shared_conditions = models.JSONField(help_text="See `shared_access`. Empty where it shares no file.")
    fields = models.JSONField(help_text="[name, text], which `ingest.description.show_field` words")
    own_file_count = models.IntegerField()
    files = models.JSONField(help_text="[original name, size, format] of its first own files")
    words = SearchVectorField(help_text="See `portal.core.search`.")

    class Meta:
        db_table = "holdings_unit"
        indexes = [
            GinIndex(fields=["words"], name="holdings_unit_words"),
            models.Index(fields=["code"], condition=models.Q(parent=None), name="holdings_unit_fonds"),
            models.Index(fields=["folded_code"], name="holdings_unit_code"),
            models.Index(
                fields=["accession", "parent", "number"],
                condition=models.Q(parent__isnull=False),
                name="holdings_unit_children",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("holdings:unit", args=[self.accession.submission, self.number])

    @property
    def access(self) -> Access:
        """The strictest conditions on the unit, above it and below it.

        Until judged anew, they have no end.
        """
        stored = access_from_json(**self.conditions)
        return stored if self.accession.is_judged else stored._replace(protection_end=None)

    @property
    def shared_access(self) -> Access | None:
        """The strictest conditions of the units with which it shares a file."""
        return access_from_json(**self.shared_conditions) if self.shared_conditions else None

    @property
    def restrictions(self) -> list[Reason]:
        """Why it needs a confirmation today to go into a DIP."""
        return self.access.stricter(self.shared_access).reasons(timezone.localdate())

    @property
    def is_restricted_by_sharing(self) -> bool:
        """Whether a unit with which it shares a file adds a reason."""
        return self.restrictions != self.access.reasons(timezone.localdate())
