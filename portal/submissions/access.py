"""Which submissions a person may see, and which entries of their history."""

from collections.abc import Callable
from typing import TypeVar
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from portal.accounts.models import Permission, TokenScope, User
from portal.submissions.models import Comment, Event, Submission

Remark = TypeVar("Remark", Event, Comment)

GUARDS: list[Callable[[User, Submission], None]] = []
"""Each refuses a submission that nobody can be shown at present. Other apps add theirs."""


def visible_submissions(user: User) -> QuerySet[Submission]:
    """Returns what a person may see: a producer their organisation's, an archivist all but trial checks."""
    if user.may(Permission.REVIEW):
        real = Submission.objects.filter(is_trial=False)
        # A token that only delivers lies in some program, and need not know what the others have sent.
        return real.filter(created_by=user) if user.token and user.token.scope == TokenScope.DELIVER else real
    own = Submission.objects.filter(organisation=user.organisation)
    return own if user.may(Permission.ACT_FOR_OFFICE) else own.none()


def submission_for(user: User, submission_id: UUID) -> Submission:
    """Returns a submission. One that the user may not see is a 404, like one that does not exist."""
    # In one query, so that a page's revision is never newer than what it shows.
    submission = get_object_or_404(visible_submissions(user).select_related("delivery"), pk=submission_id)
    return guarded(user, submission)


def guarded(user: User, submission: Submission) -> Submission:
    """Returns a visible submission, unless one of the `GUARDS` refuses it."""
    for guard in GUARDS:
        guard(user, submission)
    return submission


def may_download_files(user: User, submission: Submission) -> bool:
    """Tells whether a person who may see a submission also gets its files.

    Once it or a later version is archived, the agreement says.
    """
    if user.may(Permission.REVIEW) or submission.organisation.agreement.download_after_archiving:
        return True
    later = submission.delivery.versions.filter(created_at__gte=submission.created_at)
    return submission.is_trial or not later.exclude(archived_at=None).exists()


def readable_by(reader: User, remarks: QuerySet[Remark]) -> QuerySet[Remark]:
    """Returns the events or comments that a person may read. Internal ones are for archivists."""
    return remarks if reader.may(Permission.REVIEW) else remarks.filter(is_internal=False)
