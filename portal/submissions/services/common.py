"""What every state change needs: the lock, the history, and the checks on who and what."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from django.db import transaction
from django.utils.translation import gettext as _

from ingest.container.names import storable
from portal.accounts.models import User
from portal.submissions import logs
from portal.submissions.errors import Refused, bad_value
from portal.submissions.models import Event, EventKind, Report, Submission

LONGEST_TEXT = 10_000


@contextmanager
def changing(submission: Submission) -> Iterator[None]:
    """A transaction in which `submission` is up to date and nobody else changes it."""
    with logs.about(submission.pk), transaction.atomic():
        try:
            submission.refresh_from_db(from_queryset=Submission.objects.select_for_update(no_key=True))
        except Submission.DoesNotExist:
            raise Refused(_("This trial check has been deleted."), HTTPStatus.NOT_FOUND) from None
        yield


def record(
    submission: Submission, actor: User | None, kind: EventKind, /, internal: bool = False, **details: object
) -> None:
    Event.objects.create(submission=submission, actor=actor, kind=kind, is_internal=internal, details=details)


def require_archivist(user: User) -> None:
    if not user.is_archivist:
        raise Refused(_("Only an archivist can do this."), HTTPStatus.FORBIDDEN)


def require_producer(user: User) -> None:
    if user.is_archivist:
        raise Refused(_("Only the producer can do this."), HTTPStatus.FORBIDDEN)


def require_state(submission: Submission, allowed: bool) -> None:
    if not allowed:
        message = _("This is not possible while the submission’s state is “%(state)s”.")
        raise Refused(message % {"state": submission.get_state_display()})


def checked_line(field: str, text: str, longest: int) -> str:
    """A line that goes into finding aids, whose XML cannot hold control characters."""
    line = " ".join(checked_text(field, text, longest).split())
    if not line.isprintable():
        raise bad_value(field, _("Remove the invisible characters."))
    return line


def checked_text(field: str, text: str, longest: int = LONGEST_TEXT, missing: str = "") -> str:
    """What a person typed, fit to store. With a `missing` message, it must not be blank."""
    text = storable(text).strip()
    if missing and not text:
        raise bad_value(field, missing)
    if len(text) > longest:
        raise bad_value(field, _("Use at most %(count)d characters.") % {"count": longest})
    return text


def require_report(submission: Submission) -> Report:
    if submission.report is None:
        raise Refused(_("There is no report, because the check has not finished."))
    return submission.report


def require_same_report(submission: Submission, seen: int | None) -> None:
    """`seen` is the id of the report that a decision rests on: 0 if there was none, None if not told."""
    if seen is not None and seen != (submission.report_id or 0):
        raise Refused(_("The package has been checked again meanwhile. Read the new report, then decide."))


def require_original(submission: Submission) -> None:
    if submission.original_deleted_at:
        raise Refused(
            _("The uploaded ZIP has been deleted. Its contents are in the archive."), HTTPStatus.GONE
        )
