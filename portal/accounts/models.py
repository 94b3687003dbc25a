"""Who delivers on which terms, who works here and what they may do, and the secrets that prove it."""

import hashlib
from enum import StrEnum, auto
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models, transaction
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from ingest.rules.profiles import Profile, profile_from_mapping


class Organisation(models.Model):
    """An office that delivers records."""

    name = models.CharField(_("Name"), max_length=200)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="organisation_name_unique",
                violation_error_message=_("There already is an organisation of this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        is_new = self._state.adding
        super().save(*args, **kwargs)
        if is_new:
            self.agreements.create(version=1)

    @property
    def agreement(self) -> "Agreement":
        """The version in force."""
        return self.agreements.latest("version")

    def profile(self) -> Profile:
        return self.agreement.profile()


class Agreement(models.Model):
    """One version of a submission agreement. It never changes, because reports cite it."""

    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="agreements")
    version = models.PositiveIntegerField()
    terms = models.JSONField(default=dict)  # the validator's profile, keyed as in a profile file
    aip_per_dossier = models.BooleanField(default=False)
    download_after_archiving = models.BooleanField(default=True)  # whether the producer still gets the files
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["organisation", "version"], name="agreement_version")]

    def __str__(self) -> str:
        return f"{self.organisation} v{self.version}"

    def profile(self) -> Profile:
        return profile_from_mapping(self.terms, name=str(self))


class Role(models.TextChoices):
    PRODUCER = "producer", _("Producer")
    ARCHIVIST = "archivist", _("Archivist")


class Permission(StrEnum):
    """What a route or a service can demand. A template asks for one as `user.can.review`."""

    OWN_ACCOUNT = auto()
    """Look after one's own name, password, second factor and tokens."""
    SUBMIT = auto()
    """Upload packages, and follow, repair and correct the submissions that one sees."""
    ACT_FOR_OFFICE = auto()
    """Do what is the office's own to do: see its submissions, try packages out, withdraw them."""
    REVIEW = auto()
    """See every office's submissions with the internal remarks, amend them, and decide on them."""
    BROWSE = auto()
    """Browse and search the holdings, and order DIPs."""
    CURATE = auto()
    """Amend, convert, audit and remove what is archived, and fetch its AIPs and finding aids."""
    ADMINISTER = auto()
    """Manage people, organisations and agreements."""


PERMISSIONS: dict[str, set[Permission]] = {
    Role.PRODUCER: {Permission.OWN_ACCOUNT, Permission.SUBMIT, Permission.ACT_FOR_OFFICE},
    Role.ARCHIVIST: {
        *(Permission.OWN_ACCOUNT, Permission.SUBMIT, Permission.REVIEW),
        *(Permission.BROWSE, Permission.CURATE, Permission.ADMINISTER),
    },
}
"""A role that has no row here may do nothing."""


class Status(models.TextChoices):
    INVITED = "invited", _("Invited")
    EXPIRED = "invitation_expired", _("Invitation expired")
    ACTIVE = "active", _("Active")
    DEACTIVATED = "deactivated", _("Deactivated")


class User(AbstractUser):
    """A producer belongs to one organisation, an archivist to none. Invited people are not yet active."""

    role = models.CharField(_("Role"), max_length=20, choices=Role, default=Role.PRODUCER)
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="members"
    )
    language = models.CharField(max_length=8, blank=True)  # their own choice, if they made one
    browser_language = models.CharField(max_length=8, blank=True)  # as of their last sign-in

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(role=Role.PRODUCER, organisation__isnull=False)
                | Q(role=Role.ARCHIVIST, organisation__isnull=True),
                name="user_role_fits_organisation",
            ),
            models.UniqueConstraint(Lower("email"), condition=~Q(email=""), name="user_email_unique"),
        ]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def may(self, permission: Permission) -> bool:
        return permission in PERMISSIONS.get(self.role, ())

    @property
    def can(self) -> dict[str, bool]:
        """`may` for templates."""
        return {permission: self.may(permission) for permission in Permission}

    @property
    def is_invited(self) -> bool:
        return not self.is_active and hasattr(self, "invitation")

    @property
    def status(self) -> Status:
        if self.is_invited:
            return Status.EXPIRED if self.invitation.has_expired else Status.INVITED
        return Status.ACTIVE if self.is_active else Status.DEACTIVATED

    @property
    def mail_language(self) -> str:
        return self.language or self.browser_language or settings.LANGUAGE_CODE


def digest_of(secret: str) -> str:
    """Returns what is stored of a secret. Ours are 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("Name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)  # of the secret, to tell tokens apart
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name


class Invitation(models.Model):
    """The open invitation of a person who has never signed in. Using it deletes it."""

    user = models.OneToOneField(User, models.CASCADE, related_name="invitation")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.user.email

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class ThrottleEntry(models.Model):
    """The table of Django's database cache, in which all web processes count sign-in attempts."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key
