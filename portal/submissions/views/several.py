"""Assigning, accepting or rejecting the submissions that are ticked in the queue."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.core.repeats import final
from portal.submissions.access import guarded, visible_submissions
from portal.submissions.forms.handling import AssignmentForm, RejectionForm
from portal.submissions.forms.several import ProspectForm
from portal.submissions.models import Submission
from portal.submissions.services import decisions, review
from portal.submissions.services.several import Prospect, prospects, require_plain
from portal.submissions.views.listing import PAGE_SIZE

FORMS: dict[str, type[Form]] = {"assign": AssignmentForm, "accept": Form, "reject": RejectionForm}


@needs(Permission.REVIEW)
@require_POST
def several(request: HttpRequest) -> HttpResponse:
    """Shows what would happen to each ticked submission, and once that is confirmed, what has."""
    user, action = current_user(request), request.POST.get("action", "")
    try:
        chosen = _chosen(user, request.POST.getlist("chosen"))
        if action not in FORMS or not chosen:
            raise Refused(_("Tick at least one submission, and say what is to be done."))
        if action == "accept":
            decisions.require_acceptances_possible()
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("submissions:list")
    form = FORMS[action](
        request.POST if "confirm" in request.POST else None, initial={"assignee": request.user.pk}
    )
    if form.is_valid():
        lines = [ProspectForm(Prospect(submission), request.POST) for submission in chosen]
        results = [
            (line.prospect.submission, _carry_out(action, line, user, form.cleaned_data)) for line in lines
        ]
        failed = [submission for submission, refusal in results if refusal]
        context = {"action": action, "results": results, "failed": failed, "done": len(results) - len(failed)}
        return final(render(request, "submissions/several/results.html", context))
    lines = [ProspectForm(prospect) for prospect in prospects(action, chosen)]
    included = [line for line in lines if not line.prospect.hindrance]
    left_out = [line.prospect for line in lines if line.prospect.hindrance]
    context = {"action": action, "form": form, "included": included, "left_out": left_out}
    return render(request, "submissions/several/summary.html", context)


def _chosen(user: User, ticked: list[str]) -> list[Submission]:
    """Returns the ticked submissions, the oldest first, so that it gets the lowest number."""
    if len(ticked) > PAGE_SIZE:
        raise Refused(_("Tick at most %(count)d submissions at a time.") % {"count": PAGE_SIZE})
    ids = []
    for text in ticked:
        with suppress(ValueError):
            ids.append(UUID(text))
    found = visible_submissions(user).filter(pk__in=ids).select_related("delivery", "organisation", "report")
    return [guarded(user, submission) for submission in found.order_by("created_at")]


def _carry_out(action: str, line: ProspectForm, user: User, given: dict[str, Any]) -> str:
    """Decides about one submission. Returns why that was refused, or nothing."""
    submission = line.prospect.submission
    if not line.is_valid():
        return " ".join(str(errors[0]) for errors in line.errors.values())
    shown = line.cleaned_data
    seen = decisions.Seen(revision=shown["revision"])
    try:
        if action == "assign":
            review.assign(submission, user, given["assignee"])
        elif action == "reject":
            decisions.reject(submission, user, given["reason"], seen)
        else:
            require_plain(submission)
            terms = {"aip_per_dossier": shown["aip_per_dossier"], "accrual_to": shown["fonds"]}
            decisions.accept(submission, user, shown["code"], seen=seen, **terms)
    except Refused as refusal:
        return refusal.message
    return ""
