"""The rows that a package can have a million of.

They go in by COPY. Each table has its primary key, (report, number), and no further constraint:
checking a foreign key per row would double the time that a report takes to store.
"""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from ingest.description import Access
from ingest.rules.catalogue import Severity
from ingest.rules.report import RatedFinding
from portal.submissions.models.report import CheckReport
from portal.units.models import StoredUnit


class ReportRow(models.Model):
    report = models.ForeignKey(
        CheckReport, models.CASCADE, db_index=False, db_constraint=False, related_name="+"
    )
    number = models.IntegerField()

    class Meta:
        abstract = True


class ReportFinding(ReportRow):
    """One finding of a report. They are numbered from 1: errors first, and those of one code together."""

    pk = models.CompositePrimaryKey("report_id", "number")
    code = models.TextField()
    severity = models.TextField()
    requirement = models.TextField(blank=True)
    path = models.TextField(blank=True)
    line = models.BigIntegerField(null=True)
    params = models.JSONField()
    fingerprint = models.BigIntegerField(help_text="The same for the same fault in a corrected version.")
    excerpt = models.JSONField(help_text="[line number, text] for the lines of metadata.xml around `line`")
    is_gone = models.BooleanField(db_default=False, help_text="It is about what was discarded or removed.")

    class Meta:
        db_table = "submissions_finding"

    def __str__(self) -> str:
        return self.code

    def as_finding(self) -> RatedFinding:
        """Returns the engine's form, which `ingest.rules.wording.word` takes."""
        return RatedFinding(
            self.code,
            self.path or None,
            self.line,
            self.params,
            severity=Severity(self.severity),
            requirement=self.requirement or None,
        )


class PackageFile(ReportRow):
    """A file of the package, listed or not. Its number is its index in the container."""

    pk = models.CompositePrimaryKey("report_id", "number")
    path = models.TextField(help_text="Relative to the top folder.")
    size = models.BigIntegerField()
    locator = models.TextField(help_text="Finds the member in the ZIP without reading the directory.")
    digests = models.JSONField(help_text="As measured, by algorithm. Empty if the file cannot be read.")
    puid = models.TextField(blank=True)
    format_name = models.TextField(blank=True)
    media_type = models.TextField(blank=True)
    listed_id = models.TextField(blank=True, help_text="Empty for a file that metadata.xml does not list.")
    original_name = models.TextField(blank=True)
    algorithm = models.TextField(blank=True, help_text="As the producer declared it.")
    checksum = models.TextField(blank=True, help_text="As the producer declared it.")
    units = ArrayField(
        models.IntegerField(),
        null=True,
        help_text="The numbers of its units. Null in a report of release 0.1.",
    )
    is_gone = models.BooleanField(db_default=False, help_text="It was discarded or removed from the archive.")

    def __str__(self) -> str:
        return self.path

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def sha512(self) -> str:
        return str(self.digests.get("SHA-512", ""))


class PackageUnit(StoredUnit):
    """A unit of a checked package. Its conditions include those of the units with which it shares a file."""

    pk = models.CompositePrimaryKey("report_id", "number")
    report = models.ForeignKey(
        CheckReport, models.CASCADE, db_index=False, db_constraint=False, related_name="units"
    )
    child_count = models.IntegerField()
    outline = models.TextField(help_text="What hierarchical numbering appends to the reference code.")
    source_id = models.TextField(blank=True, db_default="", help_text="Its id in metadata.xml.")
    byte_count = models.BigIntegerField(null=True)
    classification = models.TextField(blank=True)
    privacy = models.BooleanField(null=True)
    public_status = models.TextField(blank=True)
    protection_years = models.IntegerField(null=True)
    protection_end = models.DateField(null=True)
    other_conditions = models.BooleanField(db_default=False)
    files = ArrayField(models.IntegerField(), help_text="The numbers of its own files.")
    is_discarded = models.BooleanField(db_default=False, help_text="By itself, or with a unit above it.")

    class Meta:
        db_table = "submissions_unit"
        # The condition keeps the planner from using it for anything but children, as it would for a
        # report that is newer than its statistics.
        indexes = [
            models.Index(
                fields=["report", "parent", "number"],
                condition=models.Q(parent__isnull=False),
                name="unit_children",
            )
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def is_up_to_date(self) -> bool:
        return self.report.is_judged

    @property
    def stored_access(self) -> Access:
        stated = self.classification, self.privacy, self.public_status, self.protection_years
        return Access(*stated, self.protection_end, self.other_conditions)


class SearchBlock(ReportRow):
    """The searchable text of some hundred units or files, a line each.

    Looking for a substring in these is several times faster than in a million rows, and unlike a
    full-text index they cost next to nothing to write.
    """

    pk = models.CompositePrimaryKey("report_id", "kind", "number")
    kind = models.TextField()
    vocabulary = models.TextField(help_text="Each word of `text` once. A search reads this first.")
    text = models.TextField()

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"
