"""Who delivers on which terms, who works here and what they may do, and the secrets that prove it."""

import hashlib
from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple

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


class AcceptanceRule(NamedTuple):
    """What an agreement demands of a package that is to be accepted without an archivist."""

    needs_virus_scan: bool = True
    tolerated: Sequence[str] = ()
    """The codes of the warnings that it may have."""


class Agreement(models.Model):
    """One version of a submission agreement. It never changes, because reports cite it."""

    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="agreements")
    version = models.PositiveIntegerField()
    terms = models.JSONField(default=dict)  # the validator's profile, keyed as in a profile file
    aip_per_dossier = models.BooleanField(default=False)
    download_after_archiving = models.BooleanField(default=True)  # whether the producer still gets the files
    code_pattern = models.CharField(max_length=100, blank=True, db_default="")
    fonds = models.CharField(max_length=110, blank=True, db_default="")  # a reference code
    auto_accept = models.JSONField(null=True)  # see `rule`
    rule_author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["organisation", "version"], name="agreement_version")]

    def __str__(self) -> str:
        return f"{self.organisation} v{self.version}"

    def profile(self) -> Profile:
        return profile_from_mapping(self.terms, name=str(self))

    @property
    def rule(self) -> AcceptanceRule | None:
        """The rule by which packages are accepted, if there is one. `rule_author` has last changed it."""
        return None if self.auto_accept is None else AcceptanceRule(**self.auto_accept)


class Role(models.TextChoices):
    PRODUCER = "producer", _("Producer")
    ARCHIVIST = "archivist", _("Archivist")
    CLERK = "clerk", _("Reading-room clerk")


class Permission(StrEnum):
    """What a route or a service can demand. A template asks for one as `user.can.review`."""

    OWN_ACCOUNT = auto()
    """Look after one's own name, password, second factor and tokens."""
    DELIVER = auto()
    """Upload packages, and learn what has become of them."""
    SUBMIT = auto()
    """Look into the submissions that one sees, and repair, pack and discuss them."""
    ACT_FOR_OFFICE = auto()
    """Do what is the office's own to do: see its submissions, try packages out, withdraw them."""
    REVIEW = auto()
    """See every office's submissions with the internal remarks, amend them, and decide on them."""
    BROWSE = auto()
    """Browse the holdings, read and hand out what is open there, and ask for what is closed."""
    RELEASE = auto()
    """Read closed units, and let them leave the archive."""
    CURATE = auto()
    """Amend, convert, audit and remove what is archived, and fetch its AIPs and finding aids."""
    ADMINISTER = auto()
    """Manage people, organisations and agreements, and read the log."""


PERMISSIONS: dict[str, set[Permission]] = {
    Role.PRODUCER: {Permission.OWN_ACCOUNT, Permission.DELIVER, Permission.SUBMIT, Permission.ACT_FOR_OFFICE},
    Role.ARCHIVIST: {
        *(Permission.OWN_ACCOUNT, Permission.DELIVER, Permission.SUBMIT, Permission.REVIEW),
        *(Permission.BROWSE, Permission.RELEASE, Permission.CURATE, Permission.ADMINISTER),
    },
    Role.CLERK: {Permission.OWN_ACCOUNT, Permission.BROWSE},
}
"""A role that has no row here may do nothing. Only an administrator gets `ADMINISTER` from theirs."""


def permissions_of(role: str, is_administrator: bool) -> set[Permission]:
    """Returns what a person in a role may do."""
    return PERMISSIONS.get(role, set()) - (set() if is_administrator else {Permission.ADMINISTER})


class Status(models.TextChoices):
    INVITED = "invited", _("Invited")
    EXPIRED = "invitation_expired", _("Invitation expired")
    ACTIVE = "active", _("Active")
    DEACTIVATED = "deactivated", _("Deactivated")


class User(AbstractUser):
    """A producer belongs to one organisation, the staff to none. Invited people are not yet active."""

    role = models.CharField(_("Role"), max_length=20, choices=Role, default=Role.PRODUCER)
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="members"
    )
    is_administrator = models.BooleanField(default=True, db_default=True)  # counts for archivists only
    is_person = models.BooleanField(default=True, db_default=True)  # or stands for an office's watched folder
    language = models.CharField(max_length=8, blank=True)  # their own choice, if they made one
    browser_language = models.CharField(max_length=8, blank=True)  # as of their last sign-in

    token: "ApiToken | None" = None
    """The one that has let the current request in. It narrows what they may do."""

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(role=Role.PRODUCER, organisation__isnull=False)
                | Q(role__in=[Role.ARCHIVIST, Role.CLERK], organisation__isnull=True),
                name="user_role_fits_organisation",
            ),
            models.UniqueConstraint(Lower("email"), condition=~Q(email=""), name="user_email_unique"),
        ]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def may(self, permission: Permission) -> bool:
        """Tells whether they have a permission, and the token that they have come with too."""
        is_held = permission in permissions_of(self.role, self.is_administrator)
        return is_held and (self.token is None or permission in self.token.permissions)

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


class TokenScope(models.TextChoices):
    """Which of its owner's requests a token can make."""

    ALL = "all", _("All that you may do")
    READ = "read", _("Only read and download")
    DELIVER = "deliver", _("Only upload packages and follow their checks")


class ApiToken(models.Model):
    """A person's secret for a program. It may do what they may do now, and might when it was made."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("Name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)  # of the secret, to tell tokens apart
    created_at = models.DateTimeField(auto_now_add=True)
    scope = models.CharField(max_length=10, choices=TokenScope, default=TokenScope.ALL)
    expires_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)  # to the minute

    # What its owner was when it was made.
    role = models.CharField(max_length=20, choices=Role, default=Role.PRODUCER)
    organisation = models.ForeignKey(Organisation, models.CASCADE, null=True, related_name="+")
    is_administrator = models.BooleanField(default=False)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_outgrown(self) -> bool:
        """Whether its owner has another role or office by now."""
        return (self.role, self.organisation_id) != (self.user.role, self.user.organisation_id)

    @property
    def permissions(self) -> set[Permission]:
        """Those of its owner when it was made. Acting for one office does not count in another."""
        held = permissions_of(self.role, self.is_administrator)
        return held - {Permission.ACT_FOR_OFFICE} if self.is_outgrown else held

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    def covers(self, method: str | None, permission: Permission) -> bool:
        """Tells whether its scope includes a request to a route that demands a permission."""
        if self.scope == TokenScope.READ:
            return method in ("GET", "HEAD")
        return (
            permission == Permission.DELIVER
            if self.scope == TokenScope.DELIVER
            else self.scope == TokenScope.ALL
        )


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


class LogKind(models.TextChoices):
    """What the administration log records."""

    SIGNED_IN = "signed_in", _("Signed in")
    SIGN_IN_FAILED = "sign_in_failed", _("Sign-in failed")
    PASSWORD_CHANGED = "password_changed", _("Password changed")
    SECOND_FACTOR_ADDED = "second_factor_added", _("Second factor set up")
    SECOND_FACTOR_REMOVED = "second_factor_removed", _("Second factor removed")
    RECOVERY_CODES_RENEWED = "recovery_codes_renewed", _("Recovery codes renewed")
    IDENTITY_LINKED = "identity_linked", _("Account at work linked")
    INVITED = "invited", _("Invitation sent")
    INVITATION_ACCEPTED = "invitation_accepted", _("Invitation accepted")
    INVITATION_WITHDRAWN = "invitation_withdrawn", _("Invitation withdrawn")
    ROLE_CHANGED = "role_changed", _("Role changed")
    ADDRESS_CHANGED = "address_changed", _("E-mail address changed")
    DEACTIVATED = "deactivated", _("Account deactivated")
    REACTIVATED = "reactivated", _("Account reactivated")
    TOKEN_CREATED = "token_created", _("Token created")
    TOKEN_REVOKED = "token_revoked", _("Token revoked")
    ORGANISATION_SAVED = "organisation_saved", _("Organisation added or renamed")
    AGREEMENT_REVISED = "agreement_revised", _("Agreement changed")
    RELEASE_REQUESTED = "release_requested", _("Closed units asked for")
    RELEASED = "released", _("Closed units released")
    CLOSED_FETCHED = "closed_fetched", _("Closed records fetched or viewed")
    OPENED = "opened", _("Closure eased")
    ORDER_REVOKED = "order_revoked", _("Order declined or revoked")


Place = tuple[str, int, int]
"""A submission's id, and the first and the last number of some of its units. No new code changes it."""
LAST_UNIT = 2**31 - 1


class LogEntry(models.Model):
    """One line of the administration log. A trigger refuses every change. It names people by text."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    kind = models.CharField(max_length=30, choices=LogKind)
    actor = models.TextField(blank=True, help_text="A user name. Empty for a command, or for a stranger.")
    token = models.TextField(blank=True, help_text="The name of the token that they used.")
    address = models.TextField(blank=True, help_text="The client's IP address. Empty for a command.")
    subject = models.TextField(blank=True)
    details = models.JSONField(default=dict)
    places = models.JSONField(default=list, help_text="The units that it is about, each a `Place`.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}"

    @property
    def details_text(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self.details.items())


class ThrottleEntry(models.Model):
    """The table of Django's database cache, in which all web processes count sign-in attempts."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key
