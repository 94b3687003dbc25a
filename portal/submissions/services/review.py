"""What people do with a submission before it is decided."""

from django.utils.translation import gettext as _

from portal.accounts.access import require_archivist, require_producer
from portal.accounts.models import User
from portal.core.errors import bad_value
from portal.core.values import checked_line, checked_text
from portal.jobs.queueing import cancel_jobs
from portal.submissions.models import Comment, EventKind, Numbering, Repair, State, Submission
from portal.submissions.services.checks import stop_check
from portal.submissions.services.common import changing, record, require_state
from portal.submissions.services.notices import tell_archivists, tell_producer
from portal.submissions.services.reference_codes import checked_reference_code


def withdraw(submission: Submission, user: User) -> None:
    """Withdraws a submission. The upload and its history are kept."""
    require_producer(user)
    with changing(submission):
        require_state(submission, submission.is_open)
        stop_check(submission)
        cancel_jobs(submission.jobs.filter(kind__in=["plan-repair", "repair"]))
        Repair.objects.filter(original=submission, result=None).delete()
        submission.state = State.WITHDRAWN
        submission.save()
        record(submission, user, EventKind.WITHDRAWN)


def assign(submission: Submission, user: User, assignee: User | None) -> None:
    require_archivist(user)
    if assignee and not (assignee.is_archivist and assignee.is_active):
        raise bad_value("assignee", _("A submission can only be assigned to an archivist."))
    with changing(submission):
        if submission.assignee == assignee:
            return
        submission.assignee = assignee
        submission.save()
        record(submission, user, EventKind.ASSIGNED, internal=True, assignee=str(assignee or ""))
        if assignee and assignee != user:
            tell_archivists(submission, "assigned", by=user)


def add_comment(submission: Submission, user: User, text: str, internal: bool = False) -> Comment:
    """Adds a comment. A comment that is not internal is shared with the producer."""
    if internal:
        require_archivist(user)
    text = checked_text("text", text, missing=_("Write a comment."))
    with changing(submission):
        comment = submission.comments.create(author=user, text=text, is_internal=internal)
        record(submission, user, EventKind.COMMENTED, internal=internal)
        if not internal:
            tell = tell_producer if user.is_archivist else tell_archivists
            tell(submission, "comment", comment=comment)
    return comment


def set_description(
    submission: Submission,
    user: User,
    reference_code: str | None = None,
    title: str | None = None,
    numbering: str | None = None,
) -> None:
    """Sets the reference code, the title and the numbering.

    None leaves a value as it is. Acceptance fixes all three for good.
    """
    require_archivist(user)
    if numbering is not None and numbering not in Numbering.values:
        raise bad_value("numbering", _("Choose sequential or hierarchical numbering."))
    with changing(submission):
        require_state(submission, submission.is_open)
        before = _description_settings(submission)
        if reference_code is not None:
            submission.reference_code = checked_reference_code(reference_code)
        if title is not None:
            submission.title = checked_line("title", title, longest=500)
        submission.numbering = numbering or submission.numbering
        if (after := _description_settings(submission)) != before:
            submission.save()
            record(submission, user, EventKind.DESCRIBED, True, **after)


def _description_settings(submission: Submission) -> dict[str, str]:
    return {name: getattr(submission, name) for name in ("reference_code", "title", "numbering")}
