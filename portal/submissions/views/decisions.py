"""The steps that get a page of their own: they take some thought, or cannot be undone."""

from collections.abc import Callable

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from ingest.rules.wording import checklist
from portal.accounts.access import archivist_only, current_user, producer_only
from portal.core.errors import Refused
from portal.core.forms import show_refusal
from portal.core.language import current_language
from portal.core.pages import asked_number, form_methods, posted
from portal.submissions.forms import AcceptanceForm, DescriptionForm, RejectionForm
from portal.submissions.models import Submission
from portal.submissions.queries.attempts import accepted_attempts, corrections
from portal.submissions.services import decisions, review
from portal.submissions.services.common import require_report, require_same_report, require_state
from portal.submissions.views.common import about_submission, back_to, page


@producer_only
@form_methods
@about_submission
def withdraw(request: HttpRequest, submission: Submission) -> HttpResponse:
    require_state(submission, submission.is_open)
    if request.method != "POST":
        return page(request, "decisions/withdraw", submission, {})
    review.withdraw(submission, current_user(request))
    return back_to(request, submission)


@archivist_only
@form_methods
@about_submission
def describe(request: HttpRequest, submission: Submission) -> HttpResponse:
    require_state(submission, submission.is_open)
    form = DescriptionForm(submission, posted(request))
    if _done(form, lambda: review.set_description(submission, current_user(request), **form.cleaned_data)):
        messages.success(request, _("The finding aids now use these settings."))
        return back_to(request, submission)
    return page(request, "decisions/describe", submission, {"form": form})


@archivist_only
@form_methods
@about_submission
def reject(request: HttpRequest, submission: Submission) -> HttpResponse:
    require_state(submission, submission.can_be_rejected)
    form = RejectionForm(posted(request))
    seen = _seen_report(request, submission, form)
    user = current_user(request)
    if _done(form, lambda: decisions.reject(submission, user, form.cleaned_data["reason"], seen)):
        return back_to(request, submission)
    return page(request, "decisions/reject", submission, {"form": form})


@archivist_only
@form_methods
@about_submission
def accept(request: HttpRequest, submission: Submission) -> HttpResponse:
    require_state(submission, submission.awaits_decision)
    decisions.require_no_newer_accepted(submission)
    errors = require_report(submission).errors
    if not all(error.waivable for error in errors):
        raise Refused(_("This package has errors that cannot be waived, so it cannot be accepted."))
    form = AcceptanceForm(submission, errors, posted(request))
    seen = _seen_report(request, submission, form)

    def decide() -> None:
        given = form.cleaned_data
        decisions.accept(
            submission,
            current_user(request),
            reference_code=given["reference_code"],
            title=given["title"],
            waivers=form.waivers(),
            numbering=given["numbering"],
            aip_per_dossier=given["split"] == "dossier",
            seen_report=seen,
        )

    if _done(form, decide):
        return back_to(request, submission)
    context = {
        "form": form,
        "checklist": checklist(current_language()),
        "correction": corrections(submission).first(),
        "accepted_before": next(iter(accepted_attempts(submission)), None),
    }
    return page(request, "decisions/accept", submission, context)


def _seen_report(request: HttpRequest, submission: Submission, form: Form) -> int | None:
    """The link and the form each name the report that their page showed."""
    seen = asked_number(request, "report")
    try:
        require_same_report(submission, seen)
    except Refused as refusal:
        if not form.is_bound:
            raise
        form.add_error(None, refusal.message)
    return seen


def _done(form: Form, change: Callable[[], None]) -> bool:
    """A refusal appears in the form, so that nothing typed is lost."""
    if not form.is_valid():
        return False
    try:
        change()
    except Refused as refusal:
        show_refusal(form, refusal)
        return False
    return True
