"""What has been done and said about a submission: events, comments, waivers and the receipt."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import User
from portal.submissions.models.submission import Submission


class EventKind(models.TextChoices):
    """The comments name the keys of `Event.details`."""

    RECEIVED = "received", _("Package received")  # file_name, size, sha256
    CHECKED = "checked", _("Check finished")  # verdict, errors, warnings, agreement_version, …_version
    FAILED = "failed", _("Stopped by a system fault")  # step
    RECHECK_REQUESTED = "recheck_requested", _("New check requested")
    ARCHIVING_RETRIED = "archiving_retried", _("Archiving started again")
    CORRECTED = "corrected", _("Corrected version uploaded")  # submission
    REPAIR_CONFIRMED = "repair_confirmed", _("Automatic repair confirmed")  # change_count
    REPAIRED = "repaired", _("Made by automatic repair")  # original, changes
    PACKED = "packed", _("Made of a folder")  # original, renamed, left_out, system_files, copies
    DELIVERED = "delivered", _("Delivered after a trial check")  # on the trial: submission; else: origin
    WITHDRAWN = "withdrawn", _("Withdrawn")
    ASSIGNED = "assigned", _("Assignment changed")  # assignee
    DESCRIBED = "described", _("Description settings changed")  # reference_code, title, numbering
    COMMENTED = "commented", _("Comment added")
    WAIVED = "waived", _("Error waived")  # code, reason
    ACCEPTED = "accepted", _("Accepted")  # reference_code; by a rule also agreement_version, rule_author
    RULE_MISSED = "rule_missed", _("Not accepted by rule")  # agreement_version, missed
    INHERITED = "inherited", _("Closed like the series that it joins")  # closures
    REJECTED = "rejected", _("Rejected")  # reason
    ARCHIVED = "archived", _("Archived")  # aips
    DOWNLOADED = "downloaded", _("Downloaded")  # what (original, file, report, description, …), name
    ORIGINAL_DELETED = "original_deleted", _("Uploaded ZIP deleted after archiving")
    UPLOAD_DAMAGED = "upload_damaged", _("Uploaded ZIP found damaged")
    UPLOAD_RESTORED = "upload_restored", _("Uploaded ZIP is intact again")
    CONVERTED = "converted", _("An AIP got a new version by conversion")  # old, new, code
    MENDED = "mended", _("A copy of an AIP was mended")  # aip, store, sources, files
    RECOVERED = "recovered", _("Found in the store, and so known to be accepted")  # reference_code
    VIEWED = "viewed", _("Restricted file opened")  # name
    TICKED = "ticked", _("Checklist changed")  # ticked, unticked
    AMENDED = "amended", _("Description amended")  # field, value, units, names, reason
    TAKEN_BACK = "taken_back", _("Amendment taken back")  # the same
    DISMISSED = "dismissed", _("Amendment without a unit dismissed")  # the same
    CARRIED_OVER = (
        "carried_over",
        _("Amendments carried over from the earlier version"),
    )  # previous, kept, lost
    REMOVAL_REQUESTED = "removal_requested", _("Removal requested")  # reference_code, reason
    REMOVED = "removed", _("Removed from the holdings")  # reference_code, reason
    REVOKED = "revoked", _("Acceptance revoked")  # reason
    BROUGHT_BACK = "brought_back", _("Removal called off")  # reason
    DELETED = "deleted", _("AIPs deleted for good")  # reference_code, is_whole
    ERASED = "erased", _("Upload deleted")  # reason


NAMING_KINDS = (
    EventKind.AMENDED,
    EventKind.TAKEN_BACK,
    EventKind.DISMISSED,
    EventKind.DELIVERED,
    EventKind.DOWNLOADED,
    EventKind.VIEWED,
    EventKind.REPAIRED,
)
"""Their details can hold a title or the name of a file."""

REVISING_KINDS = (
    EventKind.RECEIVED,
    EventKind.CHECKED,
    EventKind.RECHECK_REQUESTED,
    EventKind.WITHDRAWN,
    EventKind.ASSIGNED,
    EventKind.DESCRIBED,
    EventKind.TICKED,
    EventKind.AMENDED,
    EventKind.TAKEN_BACK,
    EventKind.DISMISSED,
    EventKind.CARRIED_OVER,
    EventKind.ACCEPTED,
    EventKind.REJECTED,
)
"""Before archiving, each of them raises the delivery's revision, unless it is about a trial check."""


class Event(models.Model):
    """Who did what and when. A trigger refuses every change, and every deletion outside trial checks."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="events")
    at = models.DateTimeField(auto_now_add=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="None: the system")
    kind = models.CharField(max_length=30, choices=EventKind)
    details = models.JSONField(default=dict)
    is_internal = models.BooleanField(default=False, help_text="For archivists only.")
    revision = models.PositiveIntegerField(null=True, help_text="That of the delivery, if it raised it.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def shown_details(self) -> dict[str, object]:
        """The details, without the names that `queries.history.events` has found its reader may not know."""
        is_gone = getattr(self, "names_gone", False)
        blanks = {"name": "", "names": [], "value": "", "changes": []} if is_gone else {}
        shown = {key: blanks.get(key, value) for key, value in self.details.items()}
        if origin := self.details.get("origin"):
            blanks |= {"left_out": []} if getattr(self, "hides_trials", False) else {}
            steps = [
                [*step, {key: blanks.get(key, value) for key, value in details.items()}]
                for *step, details in origin["steps"]
            ]
            shown["origin"] = origin | {"steps": steps}
        return shown


class Comment(models.Model):
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="comments")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    text = models.TextField()
    is_internal = models.BooleanField(default=False, help_text="For archivists only.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text


class Waiver(models.Model):
    """An archivist's reason for accepting a package despite the errors of one code."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="waivers", db_index=False)
    code = models.CharField(max_length=50)
    reason = models.TextField()
    granted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["submission", "code"], name="one_waiver_per_code")]

    def __str__(self) -> str:
        return self.code


class Receipt(models.Model):
    """What was true of a submission on the day of archiving, where later decisions change it."""

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True, related_name="+")
    reference_code = models.TextField()
    file_count = models.PositiveIntegerField(help_text="Without the package's metadata and schemas.")
    made_count = models.PositiveIntegerField(
        default=0, db_default=0, help_text="Those of them that are copies, or were unpacked from another."
    )
    aips = models.JSONField(help_text="[id, code, title, bytes]. The title goes when the AIP is deleted.")
    discarded = models.JSONField(help_text="[code, title, reason]")

    def __str__(self) -> str:
        return self.reference_code
