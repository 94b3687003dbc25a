"""The steps that get a page of their own: they take some thought, or cannot be undone."""

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from ingest.rules.wording import checklist
from portal.accounts.access import archivist_only, current_user, producer_only, signed_in
from portal.core.amending import ReasonForm
from portal.core.errors import Refused
from portal.core.forms import carried_out
from portal.core.language import current_language
from portal.core.pages import asked_number, form_methods, posted
from portal.submissions.forms.handling import AcceptanceForm, DescriptionForm, RejectionForm
from portal.submissions.models import Submission
from portal.submissions.queries.amendments import discarded_units, latest_id
from portal.submissions.queries.attempts import accepted_attempts, earlier_versions, undecided_newer
from portal.submissions.queries.contents import FONDS, units
from portal.submissions.queries.history import lost_amendments, ticked_questions
from portal.submissions.services import decisions, review, undoing
from portal.submissions.services.common import require_report, require_state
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
    if carried_out(
        form, lambda: review.set_description(submission, current_user(request), **form.cleaned_data)
    ):
        messages.success(request, _("The finding aids now use these settings."))
        return back_to(request, submission)
    return page(request, "decisions/describe", submission, {"form": form})


@archivist_only
@form_methods
@about_submission
def reject(request: HttpRequest, submission: Submission) -> HttpResponse:
    require_state(submission, submission.can_be_rejected)
    form = RejectionForm(posted(request))
    seen = _seen(request, submission, form)
    user = current_user(request)
    if carried_out(form, lambda: decisions.reject(submission, user, form.cleaned_data["reason"], seen)):
        return back_to(request, submission)
    return page(request, "decisions/reject", submission, {"form": form, "newer": undecided_newer(submission)})


@archivist_only
@form_methods
@about_submission
def accept(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the form, then a summary of it, and accepts only once that is confirmed."""
    require_state(submission, submission.awaits_decision)
    decisions.require_no_newer_accepted(submission)
    report = require_report(submission)
    if not all(error.waivable for error in report.errors):
        raise Refused(_("This package has errors that cannot be waived, so it cannot be accepted."))
    form = AcceptanceForm(submission, report.errors, posted(request))
    seen = _seen(request, submission, form)

    def check() -> None:
        decisions.require_acceptances_possible()
        decisions.check_acceptance(submission, form.cleaned_data["reference_code"], form.waivers(), seen)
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
        "newer": undecided_newer(submission),
        "amended": latest_id(submission.pk),
        "lost_amendments": lost_amendments(submission),
        "unticked": [each for each in checklist(current_language()) if each.requirement not in ticked],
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
                "discarded": discarded_units(submission),
                "earlier": earlier_versions(submission),
            },
        )
    return page(request, "decisions/accept", submission, context)


@signed_in
@form_methods
@about_submission
def delete_upload(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Asks for the reason, and deletes an upload for good."""
    require_state(submission, undoing.can_be_erased(submission))
    form = ReasonForm(posted(request))
    if carried_out(
        form, lambda: undoing.erase_upload(submission, current_user(request), form.cleaned_data["reason"])
    ):
        return back_to(request, submission)
    return page(request, "decisions/delete_upload", submission, {"form": form})


def _seen(request: HttpRequest, submission: Submission, form: Form) -> decisions.Seen:
    """Returns what the page behind a link or a form showed. A form that is out of date gets an error."""
    newer = request.GET.get("newer", "") if form.is_bound else None
    seen = decisions.Seen(asked_number(request, "report"), newer, asked_number(request, "amended"))
    try:
        decisions.require_unchanged(submission, seen)
    except Refused as refusal:
        if not form.is_bound:
            raise
        form.add_error(None, refusal.message)
    return seen
