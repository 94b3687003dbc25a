"""Where a submission stands, and how it got there."""

from typing import NamedTuple

from django.contrib.postgres.aggregates import BoolOr
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.submissions.forms.handling import AssignmentForm, CommentForm
from portal.submissions.models import Receipt, State, Submission
from portal.submissions.queries.findings import compare
from portal.submissions.queries.history import comments, events, questions_for, ticked_questions
from portal.submissions.queries.lifecycle import Progress, progress_of
from portal.submissions.queries.routine import missed_conditions
from portal.submissions.queries.versions import may_delete_copy, origin_of, undecided_newer
from portal.submissions.services.downloads import is_upload_withheld
from portal.submissions.services.erasing import can_be_erased
from portal.submissions.services.packing import folder_to_pack_again
from portal.submissions.views.common import about_submission, easy_ways, page
from portal.units.amendments import decided_rows

EVENTS_PER_PAGE = 100


class ProgressStep(NamedTuple):
    label: str
    is_done: bool
    progress: Progress | None
    """Of the step that is running."""


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def overview(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows where a submission stands, and what the person can do next."""
    user, report = current_user(request), submission.report
    remarks = list(comments(submission, user))
    last_shared = next((comment for comment in reversed(remarks) if not comment.is_internal), None)
    context = {
        "steps": _steps(submission),
        "may_delete_copy": may_delete_copy(submission),
        "newer": submission.archived_at and undecided_newer(submission),
        "comparison": compare(submission),
        "misses": missed_conditions(submission),
        **easy_ways(submission, user),
        "folder": submission.previous_id and folder_to_pack_again(submission, user),
        **(
            _for_producer(submission)
            if submission.archived_at and user.may(Permission.ACT_FOR_OFFICE)
            else {}
        ),
        "can_be_waived": report and all(error.waivable for error in report.errors),
        **(_for_review(submission) if user.may(Permission.REVIEW) and submission.awaits_decision else {}),
        "is_upload_withheld": is_upload_withheld(submission, user),
        "can_be_erased": can_be_erased(submission),
        "comments": remarks,
        "comment_form": CommentForm(
            user, is_reply=bool(last_shared and last_shared.author.may(Permission.ACT_FOR_OFFICE))
        ),
        "assignment_form": AssignmentForm(initial={"assignee": submission.assignee_id}),
    }
    return page(request, "overview/page", submission, context)


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def progress(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the steps alone, until the work is over and the whole page has something new to say."""
    steps = _steps(submission)
    if not steps:
        return HttpResponseClientRefresh()
    return page(request, "overview/steps", submission, {"steps": steps})


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def history(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Lists what has happened to a submission, newest first."""
    newest_first = events(submission, current_user(request)).reverse()
    shown = Paginator(newest_first, EVENTS_PER_PAGE).get_page(request.GET.get("page"))
    return page(request, "history/page", submission, {"page": shown})


def _for_producer(submission: Submission) -> dict[str, object]:
    """Returns what of an archived delivery is not in the archive."""
    return {
        "left_out": origin_of(submission).all_left_out,
        "has_discards": Receipt.objects.filter(pk=submission.pk).exclude(discarded=[]).exists(),
    }


def _for_review(submission: Submission) -> dict[str, object]:
    ticked, waiting = ticked_questions(submission), submission.delivery.unplaced
    has_tried = submission.previous_id and submission.delivery.amended_id == submission.pk
    return {
        "checklist": [(question, ticked.get(question.requirement)) for question in questions_for(submission)],
        "amendment_count": decided_rows(submission.pk).count(),
        **(waiting.aggregate(unplaced_count=Count("*"), is_blocked=BoolOr("blocks")) if has_tried else {}),
    }


def _steps(submission: Submission) -> list[ProgressStep]:
    now = progress_of(submission)
    if submission.state == State.ARCHIVING:
        return [ProgressStep(_("Writing and verifying the archival packages"), False, now)]
    labels = {
        "waiting": _("Waiting for its turn"),
        "reading": _("Opening the package"),
        "scanning": _("Checksums and formats"),
        "rules": _("Structure and metadata"),
        "storing": _("Writing the report"),
    }
    if now.step not in labels:
        return []
    current = list(labels).index(now.step)
    return [
        ProgressStep(label, index < current, now if index == current else None)
        for index, label in enumerate(labels.values())
    ]
