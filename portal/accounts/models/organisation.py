from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.db.models.functions import Lower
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
