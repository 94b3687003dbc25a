"""What was last seen in the watched folder."""

import os

from django.db import models
from django.utils.translation import gettext_lazy as _

from ingest.container.names import decode
from portal.accounts.models import Organisation
from portal.submissions.models import Submission


class Flaw(models.TextChoices):
    """Why a file is not taken."""

    INCOMPLETE = "incomplete", _("It is no complete ZIP, and has stopped growing. Send it again.")
    NO_ZIP = "no_zip", _("Only files whose names end in .zip are taken.")
    NO_FILE = "no_file", _("It is a folder or a link. Send the package as one ZIP file.")
    UNREADABLE = "unreadable", _("The archive has no permission to read it.")
    TOO_LARGE = "too_large", _("It is larger than the most that this portal takes.")
    NO_ROOM = "no_room", _("The archive’s disk has no room for it. It is taken as soon as there is.")
    HELD = "held", _("It is archived already, but a restore has lost its receipt.")


class InboxFile(models.Model):
    """An entry of an office's folder, from when it is first seen until it is gone and answered."""

    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="+", db_index=False)
    stored_name = models.BinaryField(help_text="Senders do not all write UTF-8.")
    look = models.TextField(blank=True, help_text="Changes when the file does. Empty once it is gone.")
    since = models.DateTimeField(help_text="When it was first seen with this look.")
    submission = models.ForeignKey(Submission, models.SET_NULL, null=True, related_name="+")
    flaw = models.CharField(max_length=20, choices=Flaw, blank=True)
    answered = models.TextField(blank=True, help_text="The `standing` that the answer beside it tells.")
    is_reported = models.BooleanField(default=False, help_text="Whether its flaw has been mailed.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["organisation", "stored_name"], name="one_per_name")]

    def __str__(self) -> str:
        return decode(bytes(self.stored_name), "cp1252")

    @property
    def name(self) -> str:
        """As the file system takes it."""
        return os.fsdecode(bytes(self.stored_name))

    def as_seen(self) -> models.QuerySet["InboxFile"]:
        """Returns the query that finds this row, unless its file has changed since it was read."""
        return InboxFile.objects.filter(pk=self.pk, since=self.since)
