"""Writes a submission's history, and tells people by e-mail."""

from collections.abc import Iterable
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import Permission, User
from portal.accounts.queries import active_archivists, active_producers
from portal.mail.outbox import queue_template
from portal.submissions.models import Delivery, Event, EventKind, Submission
from portal.submissions.models.history import REVISING_KINDS

ONE_SITTING = timedelta(minutes=30)
"""The further pages of a file that a person turns to within this time make no further entry."""
_TOLD_BY_THE_TABLE = ("verdict", "to_review", "archived", "failed")
"""A take-over ends with one table, in the place of these mails about each of its packages."""


def record(
    submission: Submission, actor: User | None, kind: EventKind, /, internal: bool = False, **details: object
) -> None:
    """Adds to the history. A change that archivists see also raises the delivery's revision."""
    event = Event(submission=submission, actor=actor, kind=kind, is_internal=internal, details=details)
    if kind in REVISING_KINDS and not (submission.is_trial or submission.archived_at):
        delivery = Delivery.objects.filter(pk=submission.delivery_id)
        delivery.update(revision=F("revision") + 1)
        event.revision = submission.delivery.revision = delivery.values_list("revision", flat=True).get()
    event.save()


def note(submission_id: UUID, user: User | None, kind: EventKind, **details: object) -> None:
    """Adds to a submission's history what only archivists see. Rebuilt holdings have no history."""
    for submission in Submission.objects.filter(pk=submission_id):
        record(submission, user, kind, True, **details)


def record_viewing(submission_id: UUID, user: User, name: str) -> None:
    """Notes in a submission's history that a restricted file was opened."""
    for submission in Submission.objects.filter(pk=submission_id):
        lately = submission.events.filter(kind=EventKind.VIEWED, at__gt=timezone.now() - ONE_SITTING)
        if not lately.filter(actor=user, details__name=name).exists():
            record(submission, user, EventKind.VIEWED, user.may(Permission.REVIEW), name=name)


def record_consultation(submission_ids: Iterable[UUID | str], user: User, what: str, name: str) -> None:
    """Notes the download of an AIP or DIP in the history of the submissions that it draws on.

    Who consults the records is no business of their producer's, so the entry is internal.
    """
    for submission in Submission.objects.filter(pk__in=submission_ids):
        record(submission, user, EventKind.DOWNLOADED, internal=True, what=what, name=name)


def record_mending(submission_id: UUID, **details: object) -> None:
    """Notes in a submission's history, if it has one here, that a copy of one of its AIPs was mended."""
    for submission in Submission.objects.filter(pk=submission_id):
        record(submission, None, EventKind.MENDED, True, **details)


def tell_producer(submission: Submission, notice: str, **context: object) -> None:
    """Writes to whoever sent the package, or to their colleagues if that person has left."""
    members = active_producers(submission.organisation_id)
    _tell(list(members.filter(pk=submission.created_by_id)) or list(members), submission, notice, context)


def tell_archivists(submission: Submission, notice: str, **context: object) -> None:
    """Writes to the assignee, or to all archivists while there is none."""
    if submission.is_trial:
        return
    archivists = active_archivists()
    _tell(
        list(archivists.filter(pk=submission.assignee_id or 0)) or list(archivists),
        submission,
        notice,
        context,
    )


def _tell(recipients: list[User], submission: Submission, notice: str, context: dict[str, object]) -> None:
    if submission.is_taken_over and notice in _TOLD_BY_THE_TABLE:
        return
    about = {"submission": submission, "url": address_of(submission)}
    queue_template(recipients, f"mail/{notice}.txt", about | context)


def address_of(submission: Submission) -> str:
    """Returns the full address of a submission's page."""
    return settings.BASE_URL + reverse("submissions:detail", args=[submission.pk])
