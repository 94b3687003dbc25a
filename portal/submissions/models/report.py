"""The report of a check, and what a running check keeps."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from portal.accounts.models import Agreement
from portal.submissions.models.submission import Submission


@dataclass(frozen=True, slots=True)
class FindingGroup:
    """All findings of one code."""

    code: str
    severity: str
    requirement: str
    count: int
    """Exact, even where fewer findings are kept."""
    kept: int
    waivable: bool
    mendable: bool
    causes: Sequence[tuple[str, int, int]] = ()
    """For the codes about file formats: each cause with its exact count and how many are kept, in order."""


class CheckReport(models.Model):
    """The summary of one check. While the check runs, a draft holds its plan and the shards' results."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="reports")
    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    scan_options = models.JSONField(default=dict)
    shard_count = models.PositiveIntegerField(default=0)

    finished_at = models.DateTimeField(null=True, blank=True)
    product_version = models.CharField(max_length=50, blank=True)
    profile = models.CharField(max_length=200, blank=True)
    pronom_version = models.CharField(max_length=200, blank=True)
    verdict = models.CharField(max_length=10, blank=True)
    package = models.JSONField(default=dict, help_text="name, schema_version, type, files, bytes")
    causes = models.JSONField(default=list, help_text="See `groups`.")
    not_checked = models.JSONField(default=list)
    formats = models.JSONField(default=list, help_text="puid, name, files, bytes, accepted; most files first")
    years = models.JSONField(default=list, help_text="[year, units that begin in it], in order")
    file_count = models.PositiveIntegerField(default=0, help_text="All files, those of the header too.")
    gone_count = models.PositiveIntegerField(
        default=0, db_default=0, help_text="Those of them that are gone."
    )
    gone_events = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default=[],
        help_text="The ids of those that name what is gone.",
    )
    unit_count = models.PositiveIntegerField(default=0)
    title = models.TextField(blank=True, db_default="", help_text="This and the next three are the fonds'.")
    creator = models.TextField(blank=True, db_default="")
    dates = models.TextField(blank=True, db_default="")
    record_count = models.PositiveIntegerField(
        default=0, db_default=0, help_text="The files that units refer to."
    )
    made_count = models.PositiveIntegerField(
        default=0, db_default=0, help_text="Those of them that are copies, or were unpacked from another."
    )
    delivery_number = models.TextField(blank=True, db_default="", help_text="As metadata.xml gives it.")
    openings = ArrayField(
        models.UUIDField(), null=True, help_text="The keys of the amendments that open units, once known."
    )
    folder_signs = models.JSONField(
        null=True, help_text="Of an upload that is no package, once it is read: the kinds of sign by path."
    )
    metadata_bytes = models.BigIntegerField(default=0)
    is_judged = models.BooleanField(
        default=True, db_default=False, help_text="Whether today's access rules apply."
    )

    class Meta:
        db_table = "submissions_report"

    def __str__(self) -> str:
        return f"Report {self.pk}"

    @property
    def is_valid(self) -> bool:
        return self.verdict == "valid"

    @property
    def has_description(self) -> bool:
        return self.unit_count > 0

    @property
    def groups(self) -> list[FindingGroup]:
        """The findings' groups: errors first, in the order of the findings."""
        return [FindingGroup(**cause) for cause in self.causes]

    @property
    def errors(self) -> list[FindingGroup]:
        return [group for group in self.groups if group.severity == "error"]

    @property
    def warnings(self) -> list[FindingGroup]:
        return [group for group in self.groups if group.severity == "warning"]

    @property
    def counts(self) -> dict[str, int]:
        return {group.code: group.count for group in self.groups}

    @property
    def counts_by_cause(self) -> dict[str, dict[str, int]]:
        return {
            group.code: {cause: count for cause, count, _ in group.causes}
            for group in self.groups
            if group.causes
        }

    @property
    def totals(self) -> dict[str, int]:
        """The number of findings by severity."""
        groups = self.groups
        return {
            severity: sum(group.count for group in groups if group.severity == severity)
            for severity in ("error", "warning", "note")
        }

    @property
    def is_mendable(self) -> bool:
        return any(group.mendable for group in self.groups)


class StoredShard(models.Model):
    """What the scan found in one part of a package. It is kept until the report is concluded."""

    pk = models.CompositePrimaryKey("report_id", "number")
    report = models.ForeignKey(CheckReport, models.CASCADE, db_index=False, related_name="shard_results")
    number = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        db_table = "submissions_shardresult"

    def __str__(self) -> str:
        return f"Shard {self.number}"


class KnownFile(models.Model):
    """What the scan found in a file, so that a later package of the organisation need not find it again."""

    pk = models.CompositePrimaryKey("key", "submission_id")
    key = models.UUIDField(help_text="Stands for the file's SHA-512, its extension and the tools' versions.")
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="+")
    traits = models.JSONField()

    def __str__(self) -> str:
        return str(self.key)
