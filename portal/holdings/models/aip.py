from django.db import models
from django.utils import timezone


class Aip(models.Model):
    """What its aip.json says, and what its last audit found."""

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

    audited_at = models.DateTimeField(null=True, db_index=True, help_text="None until its first audit.")
    fault_count = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-created_at", "submission", "part"]
        indexes = [
            models.Index(fields=["-created_at", "submission", "part"], name="aip_order"),
            models.Index(fields=["id"], condition=models.Q(fault_count__gt=0), name="aip_damaged"),
        ]

    def __str__(self) -> str:
        return str(self.id)


class Audit(models.Model):
    aip = models.ForeignKey(Aip, models.PROTECT, related_name="audits")
    at = models.DateTimeField(default=timezone.now)
    fault_count = models.PositiveIntegerField()
    faults = models.JSONField(help_text="The first of them, as [problem, path].")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Audit of {self.aip_id}"
