"""The archived descriptions: their deliveries, their units, and the words to search in."""

from typing import NamedTuple, cast
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from ingest.description import Access
from ingest.packages.aip.records import access_from_json
from portal.units.models import StoredUnit


class Accession(models.Model):
    """The description of one archived submission, joined from all its AIPs."""

    submission = models.UUIDField(unique=True, null=True, help_text="None only while it is being loaded.")
    reference_code = models.TextField()
    former_codes = ArrayField(models.TextField(), default=list, db_default=[])
    fonds = models.UUIDField(null=True, db_index=True, help_text="The submission that began its fonds.")
    position = models.IntegerField(default=0, db_default=0, help_text="Among the deliveries of its fonds.")
    archived_at = models.DateTimeField(db_default=Now())
    office = models.TextField(blank=True)
    organisation = models.TextField(
        blank=True, db_default="", help_text="As its AIPs name it, else the office."
    )
    creator = models.TextField(blank=True, db_default="")
    title = models.TextField(blank=True, db_default="")
    dates = models.TextField(blank=True, db_default="")
    file_count = models.IntegerField(default=0, db_default=0)
    byte_count = models.BigIntegerField(default=0, db_default=0)
    formats = models.JSONField(default=dict, db_default={}, help_text="[files, bytes] by the format's name")
    is_judged = models.BooleanField(
        default=True, db_default=False, help_text="Whether today's access rules apply."
    )
    unread_files = models.IntegerField(
        null=True, help_text="How many lack their text. Null until its `HeldFile` rows are there."
    )
    waiting_suspects = models.IntegerField(
        default=0, db_default=0, help_text="The findings in its files that nobody has decided."
    )

    def __str__(self) -> str:
        return self.reference_code


class HeldFile(models.Model):
    """One of a unit's files. It leads from bytes, and so from their text, to the units that hold them."""

    pk = models.CompositePrimaryKey("accession_id", "unit", "position")
    accession = models.ForeignKey(
        Accession, models.CASCADE, db_index=False, db_constraint=False, related_name="+"
    )
    unit = models.IntegerField()
    position = models.IntegerField(help_text="Among the unit's own files, from 1.")
    digest = models.UUIDField(db_index=True, help_text="See `portal.texts.models.text_digest`.")
    name = models.TextField()

    def __str__(self) -> str:
        return self.name


class Word(models.Model):
    """A long word that occurs in the holdings. A search finds here those that have its own inside."""

    text = models.TextField(primary_key=True, db_collation="C")

    def __str__(self) -> str:
        return self.text


class UnitFile(NamedTuple):
    """One of a unit's own files."""

    name: str
    size: int
    format_name: str
    place: str = ""
    """In its AIP."""
    digest: str = ""
    """The beginning of its SHA-512."""
    copy_of: str = ""
    """The place of its original, if it is a copy in an archival format."""


CLOSED_UNTIL = models.Func(
    "conditions", "shared_conditions", function="holdings_closed_until", output_field=models.TextField()
)
"""A unit's last closed day in ISO form, or 9999-12-31. A test holds this SQL to `Access.reasons`."""


class ArchivedUnit(StoredUnit):
    """A line of units.jsonl. Rows go in by COPY, so the table checks no foreign key."""

    pk = models.CompositePrimaryKey("accession_id", "number")
    accession = models.ForeignKey(
        Accession, models.CASCADE, db_index=False, db_constraint=False, related_name="units"
    )
    last = models.IntegerField(help_text="The number of its last descendant.")
    ancestors = ArrayField(models.IntegerField())
    aip = models.UUIDField(help_text="The one that holds its own files.")
    code = models.TextField()
    folded_code = models.TextField()
    byte_count = models.BigIntegerField()
    conditions = models.JSONField(help_text="See `access`.")
    shared_conditions = models.JSONField(help_text="See `shared_access`. Empty where it shares no file.")
    own_file_count = models.IntegerField()
    files = models.JSONField(help_text="The first of its own files, each as a `UnitFile`.")
    words = SearchVectorField(help_text="See `portal.core.search`.")
    expires_in = models.IntegerField(
        null=True, help_text="The last year of protection, unless it is its dossier's."
    )
    join_key = models.UUIDField(
        null=True, help_text="In a fonds with accruals: the same for a series in each delivery."
    )
    is_joined = models.BooleanField(
        db_default=False, help_text="Whether an earlier delivery's unit stands for it."
    )
    is_empty = models.BooleanField(db_default=False, help_text="Of such a series: nothing is filed under it.")
    unjoined = models.JSONField(null=True, help_text="Its own figures, where it stands for others too.")
    seems_open = models.BooleanField(
        db_default=True, help_text="Puts it into the clerks' search index, and grants nothing."
    )

    class Meta:
        db_table = "holdings_unit"
        indexes = [
            GinIndex(fields=["words"], name="holdings_unit_words"),
            GinIndex(fields=["words"], condition=models.Q(seems_open=True), name="holdings_unit_open_words"),
            models.Index(models.F("seems_open"), CLOSED_UNTIL, name="holdings_unit_closed_until"),
            models.Index(fields=["code"], condition=models.Q(parent=None), name="holdings_unit_fonds"),
            models.Index(fields=["folded_code"], name="holdings_unit_code"),
            models.Index(
                fields=["join_key"], condition=models.Q(join_key__isnull=False), name="holdings_unit_joined"
            ),
            models.Index(
                fields=["expires_in", "accession", "number"],
                condition=models.Q(expires_in__isnull=False),
                name="holdings_unit_expiry",
            ),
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
    def submission(self) -> UUID:
        """The id of its submission. Every unit that can be seen has one."""
        return cast("UUID", self.accession.submission)

    @property
    def fonds(self) -> UUID:
        """The id of its fonds."""
        return cast("UUID", self.accession.fonds)

    @property
    def place(self) -> tuple[str, int, int]:
        """It and all in it, as the administration log notes them."""
        return str(self.submission), self.number, self.last

    def unjoin(self) -> None:
        """Gives it its own figures back, if it stands for the same series in other deliveries too."""
        for name, value in (self.unjoined or {}).items():
            setattr(self, name, value)
        self.unjoined = None

    @property
    def own_files(self) -> list[UnitFile]:
        return [UnitFile(*file) for file in self.files]

    @property
    def is_up_to_date(self) -> bool:
        return self.accession.is_judged

    @property
    def stored_access(self) -> Access:
        return access_from_json(**self.conditions)

    @property
    def shared_access(self) -> Access | None:
        """The strictest conditions of the units with which it shares a file."""
        return access_from_json(**self.shared_conditions) if self.shared_conditions else None

    @property
    def full_access(self) -> Access:
        return self.access.stricter(self.shared_access)

    @property
    def is_restricted_by_sharing(self) -> bool:
        """Whether a unit with which it shares a file adds a reason."""
        return self.restrictions != self.access.reasons(timezone.localdate())
