"""Amending a unit or the hits of a search, and taking an amendment back."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from portal.accounts.access import archivist_only, current_user
from portal.core.amending import AmendmentForm, ReasonForm
from portal.core.forms import carried_out
from portal.core.pages import form_methods, posted
from portal.submissions.models import Submission
from portal.submissions.queries.amendments import shown_rows, standing_rows
from portal.submissions.queries.contents import FONDS, units
from portal.submissions.queries.search import all_unit_hits
from portal.submissions.services import amendments
from portal.submissions.services.common import require_contents, require_state
from portal.submissions.views.common import about_submission, page

PAGE_SIZE = 100


@archivist_only
@form_methods
@about_submission
def amend(request: HttpRequest, submission: Submission, number: int | None = None) -> HttpResponse:
    """Amends one unit, or without a number all hits of the search `q`."""
    require_state(submission, submission.awaits_decision)
    report, text = require_contents(submission), request.GET.get("q", "")
    unit = None if number is None else get_object_or_404(units(report), number=number)
    form = AmendmentForm(posted(request), of_hits=not unit, has_children=not unit or unit.child_count > 0)
    if not unit or (unit.level in amendments.DISCARDABLE and not unit.is_discarded):
        form.add_tick("discard", _("Discard"), _("It is not archived, and neither is anything below it."))
    if unit:
        back = reverse("submissions:unit", args=[submission.pk, unit.number])
    else:
        back = reverse("submissions:search", args=[submission.pk], query={"q": text})
    where = unit.number if unit else text

    def save() -> None:
        for notice in amendments.amend(submission, current_user(request), where, form.changes()):
            messages.warning(request, notice)

    if carried_out(form, save):
        return redirect(back)
    hits = 0 if unit else len(all_unit_hits(report, text))
    return page(
        request,
        "decisions/amend",
        submission,
        {"form": form, "unit": unit, "text": text, "hits": hits, "back": back},
    )


@archivist_only
@form_methods
@about_submission
def take_back(request: HttpRequest, submission: Submission, key: UUID) -> HttpResponse:
    """Asks for the reason, and takes an amendment back."""
    require_state(submission, submission.awaits_decision)
    row, form, user = (
        amendments.standing_row(submission.pk, key),
        ReasonForm(posted(request)),
        current_user(request),
    )
    back = reverse("submissions:unit", args=[submission.pk, row.units[0] if row.units else FONDS])
    if carried_out(form, lambda: amendments.take_back(submission, user, key, form.cleaned_data["reason"])):
        return redirect(back)
    return page(request, "decisions/take_back", submission, {"form": form, "amendment": row, "back": back})


@archivist_only
@require_safe
@about_submission
def listing(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Lists the amendments that were made before archiving and still count."""
    standing = standing_rows(submission.pk).filter(
        supplement=None, pk__in=shown_rows(submission).values("pk")
    )
    shown = Paginator(standing, PAGE_SIZE).get_page(request.GET.get("page"))
    named = (
        units(require_contents(submission))
        .filter(number__in=[row.units[0] for row in shown])
        .defer("fields", "files")
    )
    by_number = {unit.number: unit for unit in named}
    rows = [(row, by_number.get(row.units[0])) for row in shown]
    return page(request, "description/amendments", submission, {"page": shown, "rows": rows})
