"""The buttons on a submission's page that need no page of their own."""

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import bad_value
from portal.submissions.forms.handling import AssignmentForm, CommentForm
from portal.submissions.models import Submission
from portal.submissions.services import checks, decisions, review, trials
from portal.submissions.views.common import about_submission, back_to


@needs(Permission.SUBMIT)
@require_POST
@about_submission
def comment(request: HttpRequest, submission: Submission) -> HttpResponse:
    user = current_user(request)
    form = CommentForm(user, request.POST)
    _require_valid(form)
    is_internal = form.cleaned_data.get("audience") == "internal"
    added = review.add_comment(submission, user, form.cleaned_data["text"], is_internal)
    return back_to(request, submission, f"comment-{added.pk}")


@needs(Permission.REVIEW)
@require_POST
@about_submission
def assign(request: HttpRequest, submission: Submission) -> HttpResponse:
    form = AssignmentForm(request.POST)
    _require_valid(form)
    review.assign(submission, current_user(request), form.cleaned_data["assignee"])
    messages.success(request, _("The assignment is saved."))
    return back_to(request, submission)


@needs(Permission.SUBMIT)
@require_POST
@about_submission
def recheck(request: HttpRequest, submission: Submission) -> HttpResponse:
    checks.recheck(submission, current_user(request))
    return back_to(request, submission)


@needs(Permission.ACT_FOR_OFFICE)
@require_POST
@about_submission
def deliver(request: HttpRequest, submission: Submission) -> HttpResponse:
    return back_to(request, trials.deliver(submission, current_user(request)))


@needs(Permission.REVIEW)
@require_POST
@about_submission
def retry_archiving(request: HttpRequest, submission: Submission) -> HttpResponse:
    decisions.retry_archiving(submission, current_user(request))
    return back_to(request, submission)


@needs(Permission.REVIEW)
@require_POST
@about_submission
def tick(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Saves what has changed in the checklist since its page was shown, and so keeps a colleague's ticks."""
    now, before = (set(request.POST.getlist(name)) for name in ("ticked", "before"))
    review.tick_checklist(
        submission, current_user(request), {name: name in now for name in sorted(now ^ before)}
    )
    return back_to(request, submission, "checklist")


def _require_valid(form: Form) -> None:
    for field in form:
        if field.errors:
            raise bad_value(field.name, f"{field.label}: {field.errors[0]}")
