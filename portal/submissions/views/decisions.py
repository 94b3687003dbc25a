"""What people do with a submission: by a button, or on a page of its own where it takes some thought."""

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import Refused, bad_value
from portal.core.pages import carried_out, form_methods, posted
from portal.submissions.forms.handling import (
    AcceptanceForm,
    AssignmentForm,
    CommentForm,
    DeletionForm,
    DescriptionForm,
    RejectionForm,
)
from portal.submissions.models import Submission
from portal.submissions.queries.amendments import summary_of
from portal.submissions.queries.contents import FONDS, title_to_archive, units
from portal.submissions.queries.history import questions_for, ticked_questions
from portal.submissions.queries.versions import accepted_attempts, earlier_versions
from portal.submissions.services import checks, decisions, erasing, receiving, review
from portal.submissions.services.amendments import require_taken_over
from portal.submissions.services.changing import heir_of, require_report, require_state
from portal.submissions.views.common import Sight, about_submission, back_to, page, require_open_to
from portal.units.amendments import latest_id


@needs(Permission.ACT_FOR_OFFICE)
@form_methods
@about_submission
def withdraw(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Says what follows, and withdraws a submission."""
    require_state(submission, submission.is_open)
    if request.method != "POST":
        return page(request, "decisions/withdraw", submission, {"heir": heir_of(submission)})
    review.withdraw(submission, current_user(request), "as_current" in request.POST)
    return back_to(request, submission)


@needs(Permission.REVIEW)
@form_methods
@about_submission
def describe(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Sets the reference code, the title and the numbering."""
    require_open_to(submission, submission.is_open)
    form, sight = DescriptionForm(submission, posted(request)), Sight(request, submission)
    user = current_user(request)
    if carried_out(
        form, lambda: review.set_description(submission, user, **form.settings(), revision=sight.revision)
    ):
        messages.success(request, _("The finding aids now use these settings."))
        return back_to(request, submission)
    return page(request, "decisions/describe", submission, {"form": form, "sight": sight})


@needs(Permission.REVIEW)
@form_methods
@about_submission
def reject(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Asks for the reason, and rejects a submission."""
    require_open_to(submission, submission.can_be_rejected)
    form, sight = RejectionForm(posted(request)), Sight(request, submission)
    user, seen = current_user(request), decisions.Seen(revision=sight.revision)
    if carried_out(form, lambda: decisions.reject(submission, user, form.cleaned_data["reason"], seen)):
        return back_to(request, submission)
    return page(request, "decisions/reject", submission, {"form": form, "sight": sight})


@needs(Permission.REVIEW)
@form_methods
@about_submission
def accept(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the form, then a summary of it, and accepts only once that is confirmed."""
    require_open_to(submission, submission.awaits_decision)
    report = require_report(submission)
    if not all(error.waivable for error in report.errors):
        raise Refused(_("This package has errors that cannot be waived, so it cannot be accepted."))
    require_taken_over(submission)
    if submission.delivery.unplaced.filter(blocks=True).exists():
        messages.error(
            request, _("Place or dismiss these closures and discards before you accept the package.")
        )
        return redirect("submissions:unplaced", submission.pk)
    form, sight = AcceptanceForm(submission, report.errors, posted(request)), Sight(request, submission)
    seen = decisions.Seen(revision=sight.revision)

    def check() -> None:
        decisions.require_acceptances_possible()
        decisions.check_acceptance(submission, form.cleaned_data["reference_code"], form.waivers(), seen)
        if not report.is_judged and latest_id(submission.pk):  # The summary would be out of date.
            raise Refused(_("This submission is being brought up to date. Try again in a moment."))
        if fonds := decisions.fonds_named(form.cleaned_data["accrual_to"]):
            context["closures"] = decisions.closures_in(submission, fonds)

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
            seen=seen,
            accrual_to=given["accrual_to"],
        )

    step = request.POST.get("step")
    if step == "confirm" and carried_out(form, decide):
        return back_to(request, submission)
    ticked = ticked_questions(submission)
    context: dict[str, object] = {
        "form": form,
        "sight": sight,
        "summary": summary_of(submission),
        "unplaced_count": submission.delivery.unplaced.count(),
        "unticked": [each for each in questions_for(submission) if each.requirement not in ticked],
        "accepted_before": next(iter(accepted_attempts(submission)), None),
    }
    if step != "change" and carried_out(form, check):
        fonds = units(report).filter(number=FONDS).first()
        return page(
            request,
            "decisions/confirm",
            submission,
            {
                **context,
                "fonds": fonds,
                "title": fonds and title_to_archive(submission, fonds, form.cleaned_data["title"]),
                "earlier": earlier_versions(submission),
            },
        )
    return page(request, "decisions/accept", submission, context)


@needs(Permission.SUBMIT)
@form_methods
@about_submission
def delete_upload(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Asks for the reason, and deletes an upload for good."""
    require_state(submission, erasing.can_be_erased(submission))
    form = DeletionForm(posted(request))
    if carried_out(
        form, lambda: erasing.erase_upload(submission, current_user(request), form.cleaned_data["reason"])
    ):
        return back_to(request, submission)
    return page(request, "decisions/delete_upload", submission, {"form": form})


@needs(Permission.SUBMIT)
@require_POST
@about_submission
def comment(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Adds a comment, for the archivists or shared with the producer."""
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
    """Submits a trial check's package to the archive."""
    return back_to(request, receiving.deliver(submission, current_user(request)))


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
