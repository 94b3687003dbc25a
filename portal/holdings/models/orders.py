"""What people have ordered of the holdings: DIPs, conversions and removals."""

import uuid
from pathlib import Path

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import User
from portal.storage import dips


class Pick(models.Model):
    """A unit that a person has set aside for their next DIP."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    submission = models.UUIDField()
    number = models.IntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "submission", "number"], name="one_pick_of_a_unit")
        ]

    def __str__(self) -> str:
        return f"{self.submission} {self.number}"


class DipState(models.TextChoices):
    WAITING = "waiting", _("Waits for approval")
    BUILDING = "building", _("Being built")
    READY = "ready", _("Ready")
    FAILED = "failed", _("Not built")
    EXPIRED = "expired", _("Expired")
    REVOKED = "revoked", _("Revoked")
    ENDED = "ended", _("Ended")


LIVE = (DipState.WAITING, DipState.BUILDING, DipState.READY)
MATTERHORN = "matterhorn"


class Dip(models.Model):
    """An order for a DIP, as a ZIP or a link, or for an export. Each expires; this record of it stays."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    units = models.JSONField(
        help_text="reference_code, title, submission, number and restrictions, as ordered"
    )
    format = models.CharField(max_length=20, blank=True, db_default="", help_text="Of an export.")
    view_only = models.BooleanField(default=False, db_default=False)
    by_clerk = models.BooleanField(
        default=False, db_default=False, help_text="Then it names nothing above its units."
    )
    request_reason = models.TextField(
        blank=True, db_default="", help_text="Why a clerk asks for closed units."
    )
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="A clerk's.")
    confirmation = models.TextField(blank=True, help_text="Why an archivist has let restricted units go.")
    confirmed_conditions = models.TextField(
        blank=True, db_default="", help_text="A digest of the conditions on all its units, as ordered."
    )
    archive = models.CharField(max_length=200)
    preparer = models.CharField(max_length=200, blank=True)
    requester = models.CharField(max_length=200, blank=True)
    language = models.CharField(max_length=2)
    files = models.CharField(
        max_length=10, default="both", db_default="both", help_text="Or copies, or originals."
    )

    stage = models.CharField(max_length=10, choices=DipState, default=DipState.BUILDING)
    failure = models.TextField(blank=True, help_text="In English. Empty after a fault of the system.")
    failure_kind = models.CharField(
        max_length=10, blank=True, db_default="", help_text="For the pages' wording."
    )
    size = models.BigIntegerField(null=True)
    expires_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return str(self.id)

    @property
    def state(self) -> DipState:
        """The DIP's state. It is expired on time, even if the ZIP has not been deleted yet."""
        is_over = self.expires_at is not None and self.expires_at <= timezone.now()
        return DipState.EXPIRED if is_over and self.stage == DipState.READY else DipState(self.stage)

    @property
    def is_live(self) -> bool:
        """Whether it is out, or may yet go out, so that it can be revoked."""
        return self.state in LIVE

    @property
    def restricted_codes(self) -> list[str]:
        """Those of the units that were closed when it was ordered."""
        return [unit["reference_code"] for unit in self.units if unit["restrictions"]]

    @property
    def key(self) -> str:
        """The secret of its link. It is derived, so that no table holds it."""
        return salted_hmac("view-only link", str(self.pk), algorithm="sha256").hexdigest()[:40]

    @property
    def link(self) -> str | None:
        """Where a reader views it. The secret is in the query, which Django never logs."""
        if not (self.view_only and self.is_live):
            return None
        return settings.BASE_URL + reverse("holdings:reading", args=[self.pk], query={"key": self.key})

    @property
    def codes(self) -> list[str]:
        return [unit["reference_code"] for unit in self.units]

    @property
    def path(self) -> Path:
        return dips.zip_path(self.id)

    @property
    def file_name(self) -> str:
        kind = self.format.title() or "DIP"
        return f"{kind}_{timezone.localtime(self.created_at):%Y%m%d}_{self.id.hex[:8]}.zip"


class Viewing(models.Model):
    """One page that a reader has opened through a link. It names no title and no file."""

    dip = models.ForeignKey(Dip, models.PROTECT, related_name="viewings")
    at = models.DateTimeField(default=timezone.now)
    address = models.TextField(blank=True)
    reference_code = models.TextField(blank=True, help_text="Empty for the list of the ordered units.")
    file = models.PositiveIntegerField(null=True, help_text="Its position. None for the description.")
    page = models.PositiveIntegerField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reference_code


class Conversion(models.Model):
    """The order, and how far it has got. What was done to each file is in the new AIPs' PREMIS."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    fonds = models.TextField(blank=True, help_text="Its reference code. Empty for all the holdings.")
    format = models.TextField(blank=True, help_text="A family or an extension. Empty for all.")
    judge_again = models.BooleanField(default=False, db_default=False)

    pending = ArrayField(models.UUIDField(), help_text="The submissions that are still to be done.")
    aip_count = models.PositiveIntegerField(default=0, help_text="The new versions.")
    copy_count = models.PositiveIntegerField(default=0)
    failure_count = models.PositiveIntegerField(default=0)
    failures = models.JSONField(default=list, help_text="The first of them: [unit's code, name, reason]")
    stopped = ArrayField(
        models.TextField(), default=list, help_text="Reference codes that a fault has stopped."
    )
    skipped = ArrayField(
        models.TextField(), default=list, db_default=[], help_text="The codes of AIPs with a pending removal."
    )

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return str(self.id)

    @property
    def state(self) -> str:
        return "converting" if self.pending else "failed" if self.stopped or self.skipped else "done"


class RemovalState(models.TextChoices):
    REQUESTED = "requested", _("Waits for a second archivist")
    REMOVED = "removed", _("Removed, and can be brought back")
    CANCELLED = "cancelled", _("Called off")
    DELETED = "deleted", _("Deleted for good")


class Removal(models.Model):
    """The revoking of an acceptance, or the de-accessioning of one AIP. Its decision has the same id."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    submission = models.UUIDField(db_index=True)
    unit = models.IntegerField(help_text="The number of the dossier, or 1 for all that is left.")
    reference_code = models.TextField()
    title = models.TextField(blank=True, db_default="", help_text="Until it is deleted for good.")
    aips = ArrayField(models.UUIDField())
    byte_count = models.BigIntegerField()
    is_revocation = models.BooleanField(help_text="Then the upload is kept.")
    reason = models.TextField()

    state = models.CharField(max_length=10, choices=RemovalState, default=RemovalState.REQUESTED)
    requester = models.IntegerField(null=True, help_text="A person's id. None after a rebuild.")
    requested_by = models.TextField()
    requested_at = models.DateTimeField(default=timezone.now)
    approved_by = models.TextField(blank=True)
    due_at = models.DateTimeField(null=True, help_text="When every copy is deleted.")
    left_in = models.JSONField(
        default=dict, db_default={}, help_text="The stores that may still have a copy, and why, in English."
    )

    class Meta:
        ordering = ["-requested_at"]

    def __str__(self) -> str:
        return self.reference_code

    @property
    def is_whole(self) -> bool:
        """Whether it leaves nothing of its submission in the holdings."""
        return self.unit == 1

    @property
    def copies_left(self) -> dict[str, str]:
        """Where copies are left although the removal is final, each place with the reason."""
        return dict(self.left_in) if self.state == RemovalState.DELETED else {}

    @property
    def is_open(self) -> bool:
        """Whether it can still be called off."""
        return self.state in (RemovalState.REQUESTED, RemovalState.REMOVED)
