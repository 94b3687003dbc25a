"""Who is told what by e-mail."""

from django.conf import settings
from django.urls import reverse

from portal.accounts.models import User
from portal.accounts.queries import active_archivists, active_producers
from portal.mail.outbox import queue_template
from portal.submissions.models import Submission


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
    url = settings.BASE_URL.rstrip("/") + reverse("submissions:detail", args=[submission.pk])
    queue_template(recipients, f"mail/{notice}.txt", {"submission": submission, "url": url, **context})
