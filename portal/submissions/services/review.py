"""What people do with a submission before it is decided."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from ingest.rules.wording import checklist
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import bad_value, checked_line, checked_text
from portal.jobs.queueing import cancel_jobs
from portal.submissions.models import (
    Comment,
    Delivery,
    EventKind,
    Numbering,
    Packing,
    Repair,
    State,
    Submission,
)
from portal.submissions.models.submission import SETTINGS
from portal.submissions.queries.contents import FONDS
from portal.submissions.queries.history import ticked_questions
from portal.submissions.services.amendments import add_take_back
from portal.submissions.services.changing import (
    changing,
    copy_settings,
    deciding,
    heir_of,
    lock_delivery,
    make_current,
    require_current,
    require_state,
)
from portal.submissions.services.checks import stop_check
from portal.submissions.services.recording import record, tell_archivists, tell_producer
from portal.submissions.services.unit_rows import (
    have_decisions_taken_over,
    have_units_rewritten,
    schedule_takeover,
)
from portal.units.amendments import standing_rows
from portal.units.reference_codes import checked_reference_code


def withdraw(submission: Submission, user: User, as_current: bool = False) -> None:
    """Withdraws a submission. The upload and its history are kept.

    `as_current` says that the producer took it for the current version, and so means the whole delivery.
    """
    require(user, Permission.ACT_FOR_OFFICE)
    with changing(submission):
        lock_delivery(submission)
        if as_current:
            require_current(submission)
        require_state(submission, submission.is_open)
        stop_check(submission)
        cancel_jobs(submission.jobs.filter(kind__in=["plan-repair", "repair", "pack-folder"]))
        Packing.objects.filter(original=submission, result=None).delete()
        Repair.objects.filter(original=submission, result=None).delete()
        submission.state = State.WITHDRAWN
        submission.save()
        record(submission, user, EventKind.WITHDRAWN)
        if heir := heir_of(submission):
            heir.delivery = submission.delivery
            make_current(heir)
            schedule_takeover(heir)
    if heir:  # Not before, since a version's lock comes before its delivery's.
        with changing(heir):
            lock_delivery(heir)
            have_decisions_taken_over(heir)


def assign(submission: Submission, user: User, assignee: User | None) -> None:
    """Names the archivist who reviews a delivery, or nobody, and tells them."""
    require(user, Permission.REVIEW)
    if assignee and not (assignee.may(Permission.REVIEW) and assignee.is_active):
        raise bad_value("assignee", _("A submission can only be assigned to an archivist."))
    with changing(submission):
        delivery = lock_delivery(submission)
        if not submission.accepted_at:
            require_current(submission)
        if submission.assignee == assignee:
            return
        submission.assignee = delivery.assignee = assignee
        submission.save()
        if submission.is_current:
            delivery.save(update_fields=["assignee"])
        record(submission, user, EventKind.ASSIGNED, internal=True, assignee=str(assignee or ""))
        if assignee and assignee != user:
            tell_archivists(submission, "assigned", by=user)


def add_comment(submission: Submission, user: User, text: str, internal: bool = False) -> Comment:
    """Adds a comment. A comment that is not internal is shared with the producer."""
    if internal:
        require(user, Permission.REVIEW)
    text = checked_text("text", text, missing=_("Write a comment."))
    with changing(submission):
        comment = submission.comments.create(author=user, text=text, is_internal=internal)
        record(submission, user, EventKind.COMMENTED, internal=internal)
        if not internal:
            tell = tell_producer if user.may(Permission.REVIEW) else tell_archivists
            tell(submission, "comment", comment=comment)
    return comment


def set_description(
    submission: Submission,
    user: User,
    reference_code: str | None = None,
    title: str | None = None,
    numbering: str | None = None,
    revision: int | None = None,
) -> None:
    """Sets the reference code, the title and the numbering.

    None leaves a value as it is. After acceptance, only an amendment changes them.
    """
    require(user, Permission.REVIEW)
    if numbering is not None and numbering not in Numbering.values:
        raise bad_value("numbering", _("Choose sequential, hierarchical or given numbering."))
    with deciding(submission, revision) as delivery:
        require_state(submission, submission.is_open)
        copy_settings(submission)
        before = _description_settings(submission)
        if reference_code is not None:
            submission.reference_code = checked_reference_code(reference_code)
        if title is not None:
            submission.title = checked_line("title", title, longest=500)
        submission.numbering = numbering or submission.numbering
        if (after := _description_settings(submission)) != before:
            submission.save()
            Delivery.objects.filter(pk=delivery.pk).update(**after)
            record(submission, user, EventKind.DESCRIBED, True, **after)
        if (
            submission.title and submission.title != before["title"]
        ):  # The newer title is the one that is meant.
            for row in standing_rows(submission.pk).filter(field="title", units=[FONDS]):
                add_take_back(row, user, submission.title)
                have_units_rewritten(submission)


def tick_checklist(submission: Submission, user: User, answers: Mapping[str, bool]) -> None:
    """Ticks or unticks questions of the checklist, by their requirement, and records what has changed."""
    require(user, Permission.REVIEW)
    if unknown := sorted(set(answers) - {question.requirement for question in checklist("en")}):
        raise bad_value(
            "ticked", _("The checklist has no such question: %(names)s.") % {"names": ", ".join(unknown)}
        )
    with deciding(submission):
        require_state(submission, submission.awaits_decision)
        before = ticked_questions(submission)
        ticked = [name for name, answer in answers.items() if answer and name not in before]
        unticked = [name for name, answer in answers.items() if not answer and name in before]
        if ticked or unticked:
            record(submission, user, EventKind.TICKED, True, ticked=ticked, unticked=unticked)


def _description_settings(submission: Submission) -> dict[str, str]:
    return {name: getattr(submission, name) for name in SETTINGS}
