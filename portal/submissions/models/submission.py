"""A delivery, its versions, which are submissions, and the uploads that become those."""

import uuid
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import Agreement, Organisation, User
from portal.storage import uploads

SETTINGS = ("reference_code", "title", "numbering")


class Numbering(models.TextChoices):
    SEQUENTIAL = "sequential", _("Sequential")
    HIERARCHICAL = "hierarchical", _("Hierarchical")
    GIVEN = "given", _("As given")


class Delivery(models.Model):
    """One handing over of records, from the first upload to the last correction.

    Its versions are submissions. Its state is that of the current one, which also has a copy of the settings
    and the assignee: lists read them there, and an accepted version keeps them.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    revision = models.PositiveIntegerField(default=0, help_text="Raised by each change that archivists see.")
    current = models.ForeignKey(
        "Submission", models.SET_NULL, null=True, related_name="+", help_text="None while it has only trials."
    )
    current_trial = models.ForeignKey("Submission", models.SET_NULL, null=True, related_name="+")
    amended = models.ForeignKey(
        "Submission",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The version on whose units its amendments lie at present.",
    )

    reference_code = models.CharField(max_length=100, blank=True)
    title = models.CharField(max_length=500, blank=True)
    numbering = models.CharField(max_length=20, choices=Numbering, default=Numbering.SEQUENTIAL)
    assignee = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    packing = models.JSONField(default=dict, help_text="What was last chosen for packing its folder.")

    def __str__(self) -> str:
        return f"Delivery {self.pk}"

    def current_id_among(self, trials: bool) -> uuid.UUID | None:
        """Returns the id of the current trial check, or of the current version."""
        return self.current_trial_id if trials else self.current_id


class UnplacedAmendment(models.Model):
    """An amendment of one unit that lies on no version: its upload is deleted, or the next one lacks it."""

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="unplaced", db_index=False)
    key = models.UUIDField(help_text="The same for all units of one amendment.")
    branch = models.BooleanField()
    field = models.TextField()
    value = models.TextField(blank=True)
    person = models.TextField()
    at = models.DateTimeField()
    reason = models.TextField()
    blocks = models.BooleanField(help_text="Whether acceptance waits for it: it closes or discards.")

    sha256 = models.CharField(max_length=64, help_text="Of the upload in which the unit has this number.")
    number = models.IntegerField()
    name = models.TextField(blank=True, help_text="The unit's source reference and title.")
    place = models.TextField(blank=True, help_text="The titles above it.")
    trail = models.JSONField(null=True, help_text="A `following.Trail`. Null if the unit was not known.")

    class Meta:
        ordering = ["-blocks", "id"]
        indexes = [models.Index(fields=["delivery", "-blocks", "id"], name="unplaced_in_order")]

    def __str__(self) -> str:
        return f"{self.name}: {self.field}"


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
    is_unattended = models.BooleanField(
        default=False, db_default=False, help_text="A system has sent it, and nobody waits at a page."
    )
    is_taken_over = models.BooleanField(
        default=False, db_default=False, help_text="It is one of a list, whose table stands in for the mails."
    )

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
    record_sample = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default=[],
        blank=True,
        help_text="The lowest few digests of its records. Packages with the same records share most.",
    )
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
    accepted_by_rule = models.ForeignKey(
        Agreement,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="That of this agreement.",
    )
    is_in_digest = models.BooleanField(default=False, db_default=False, help_text="A digest has told of it.")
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


class Upload(models.Model):
    """A resumable upload. Once complete, it becomes the submission with the same id.

    Or it takes the place of a submission's damaged upload, which had the same bytes.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    organisation = models.ForeignKey(Organisation, models.CASCADE, null=True, related_name="+")
    file_name = models.CharField(max_length=255)
    is_trial = models.BooleanField(default=False)
    previous = models.ForeignKey(Submission, models.SET_NULL, null=True, blank=True, related_name="+")
    metadata = models.TextField(blank=True, help_text="The Upload-Metadata header, which tus echoes.")
    length = models.BigIntegerField()
    offset = models.BigIntegerField(default=0, help_text="Bytes that are synced to disk.")
    touched_at = models.DateTimeField(auto_now=True)
    submission = models.ForeignKey(Submission, models.CASCADE, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_complete(self) -> bool:
        return self.offset == self.length

    @property
    def expires_at(self) -> datetime:
        return self.touched_at + timedelta(hours=settings.UPLOAD_EXPIRY_HOURS)
