"""A submission and its states."""

import uuid
from pathlib import Path

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import Organisation, User
from portal.storage import uploads
from portal.submissions.models.delivery import Delivery, Numbering


class State(models.TextChoices):
    QUEUED = "queued", _("Waiting for the check")
    CHECKING = "checking", _("Being checked")
    INVALID = "invalid", _("Has errors")
    IN_REVIEW = "in_review", _("In review")
    REJECTED = "rejected", _("Rejected")
    ARCHIVING = "archiving", _("Being archived")
    ARCHIVED = "archived", _("Archived")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    FAILED = "failed", _("System fault")
    REVOKED = "revoked", _("Acceptance revoked")


class Withheld(models.TextChoices):
    """How much of an upload is no longer shown, since the archive has discarded or removed records in it."""

    NOTHING = ""
    PART = "part"
    WHOLE = "whole"


BEING_CHECKED = (State.QUEUED, State.CHECKING)
AWAITING_DECISION = (State.INVALID, State.IN_REVIEW)


class Submission(models.Model):
    """One uploaded package, and one version of a delivery. Its bytes never change."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="submissions")
    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="versions")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    request_key = models.CharField(max_length=255, blank=True, help_text="Tells a repeated request.")

    file_name = models.CharField(max_length=255)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    upload_audited_at = models.DateTimeField(null=True, blank=True, help_text="When it was last read again.")
    upload_damaged_at = models.DateTimeField(
        null=True, blank=True, help_text="Since when it lacks its SHA-256."
    )
    delete_upload_at = models.DateTimeField(
        null=True, blank=True, help_text="Set if it holds what is not to be kept."
    )
    original_deleted_at = models.DateTimeField(null=True, blank=True)
    withheld = models.CharField(max_length=5, choices=Withheld, blank=True, default="", db_default="")

    is_trial = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True, blank=True, help_text="When a trial check is deleted.")
    previous = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="corrections")
    duplicate_of = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    state = models.CharField(max_length=20, choices=State, default=State.QUEUED)
    report = models.OneToOneField(
        "CheckReport",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Set only while the latest check has run to its end.",
    )
    assignee = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    reference_code = models.CharField(max_length=100, blank=True)
    title = models.CharField(max_length=500, blank=True)
    numbering = models.CharField(max_length=20, choices=Numbering, default=Numbering.SEQUENTIAL)
    aip_per_dossier = models.BooleanField(default=False, help_text="Settled on acceptance.")

    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    accepted_at = models.DateTimeField(null=True, blank=True)
    archived_at = models.DateTimeField(null=True, blank=True)
    rejection_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["created_by", "request_key"], condition=~Q(request_key=""), name="one_per_request"
            ),
            models.UniqueConstraint(
                Lower("reference_code"), condition=Q(accepted_at__isnull=False), name="one_per_reference_code"
            ),
        ]

    def __str__(self) -> str:
        return self.file_name

    @property
    def path(self) -> Path:
        """The upload, byte for byte."""
        return uploads.package_path(self.id)

    @property
    def is_current(self) -> bool:
        """Whether no other version has its place. Only a trial check takes that of a trial check."""
        return self.delivery.current_id_among(self.is_trial) == self.pk

    @property
    def is_being_checked(self) -> bool:
        return self.state in BEING_CHECKED

    @property
    def check_failed(self) -> bool:
        """Whether the check has failed.

        `failed` is also the state of an accepted submission that could not be archived.
        """
        return self.state == State.FAILED and self.accepted_at is None

    @property
    def awaits_same_bytes(self) -> bool:
        """Whether its upload is damaged and still needed, so that the producer should send it again."""
        return bool(self.upload_damaged_at) and self.state not in (
            State.ARCHIVED,
            State.REJECTED,
            State.WITHDRAWN,
            State.REVOKED,
        )

    @property
    def is_open(self) -> bool:
        """Whether it is neither decided nor withdrawn, so that it can be withdrawn."""
        return self.state in (*BEING_CHECKED, *AWAITING_DECISION) or self.check_failed

    @property
    def can_be_described(self) -> bool:
        return self.is_open and self.is_current

    @property
    def awaits_decision(self) -> bool:
        return self.state in AWAITING_DECISION and not self.is_trial and self.is_current

    @property
    def can_be_rechecked(self) -> bool:
        return (self.state in AWAITING_DECISION or self.check_failed) and self.is_current

    @property
    def can_be_rejected(self) -> bool:
        return self.can_be_rechecked and not self.is_trial

    @property
    def can_be_corrected(self) -> bool:
        """Whether neither it nor its delivery's current version is accepted."""
        current = self.delivery.current
        return self.accepted_at is None and not (current and current.accepted_at)

    @property
    def description_is_provisional(self) -> bool:
        return self.accepted_at is None and not (self.report and self.report.is_valid)
