"""Amending units, discarding a file, taking an amendment back, and placing one that has no unit."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from ingest.description.amendments import DISCARD
from ingest.description.holds import HOLD
from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import bad_value
from portal.core.pages import asked_number, carried_out, form_methods, mark_of, posted
from portal.submissions.models import CheckReport, PackageUnit, Submission
from portal.submissions.queries.amendments import listed, shown_rows
from portal.submissions.queries.contents import FONDS, all_unit_hits, search_units, units, units_of_files
from portal.submissions.services import amendments
from portal.submissions.services.changing import require_contents
from portal.submissions.services.downloads import file_in
from portal.submissions.views.common import Sight, about_submission, back_to, page, require_open_to
from portal.units.amendments import decided_rows, standing_row
from portal.units.forms import AmendmentForm, ReasonForm

PAGE_SIZE = 100
CANDIDATES = 20


@needs(Permission.REVIEW)
@form_methods
@about_submission
def amend(request: HttpRequest, submission: Submission, number: int | None = None) -> HttpResponse:
    """Amends one unit, or without a number all hits of the search `q`."""
    require_open_to(submission, submission.awaits_decision)
    report, text = require_contents(submission), request.GET.get("q", "")
    unit = None if number is None else get_object_or_404(units(report), number=number)
    form = AmendmentForm(posted(request), of_hits=not unit, has_children=not unit or unit.child_count > 0)
    if not unit or (unit.level in amendments.DISCARDABLE and not unit.is_discarded):
        form.add_tick("discard", _("Discard"), _("It is not archived, and neither is anything below it."))
        _say_who_reads_a_discard(form)
    if unit:
        back = reverse("submissions:unit", args=[submission.pk, unit.number])
    else:
        back = reverse("submissions:search", args=[submission.pk], query={"q": text})
    where, sight = unit.number if unit else text, Sight(request, submission, knows_own=True)
    seen = {"revision": sight.revision, "hits": request.POST.get("hits")}

    def save() -> None:
        for notice in amendments.amend(submission, current_user(request), where, form.changes() | seen):
            messages.warning(request, notice)

    if carried_out(form, save):
        return redirect(back)
    context = {"form": form, "sight": sight, "unit": unit, "text": text, "back": back}
    if not unit:
        hits = all_unit_hits(report, text)
        context |= {"hits": len(hits), "mark": mark_of(hits), "named": _named(report, hits[:PAGE_SIZE])}
    return page(request, "decisions/amend", submission, context)


@needs(Permission.REVIEW)
@form_methods
@about_submission
def take_back(request: HttpRequest, submission: Submission, key: UUID) -> HttpResponse:
    """Names an amendment's units, asks for the reason, and takes it back for all or for the ticked ones."""
    require_open_to(submission, submission.awaits_decision)
    row, form = standing_row(submission.pk, key), ReasonForm(posted(request))
    if row.field == HOLD:
        return redirect("submissions:suspects", submission.pk)
    sight, asked = Sight(request, submission, knows_own=True), asked_number(request, "unit")
    numbers = [asked] if asked and asked in row.units else row.units
    ticked = _numbers(request, "units") if "only_ticked" in request.POST else None
    back = reverse("submissions:unit", args=[submission.pk, numbers[0] if numbers else FONDS])

    def save() -> None:
        reason = form.cleaned_data["reason"]
        amendments.take_back(submission, current_user(request), key, reason, ticked, sight.revision)

    if carried_out(form, save):
        return redirect(back)
    shown = Paginator(numbers, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "form": form,
        "sight": sight,
        "amendment": row,
        "page": shown,
        "named": _named(require_contents(submission), list(shown)),
        "ticked": ticked or ([] if asked is None else [asked]),
        "back": back,
    }
    return page(request, "decisions/take_back", submission, context)


@needs(Permission.REVIEW)
@require_safe
@about_submission
def listing(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Lists the amendments that were made before archiving and still count."""
    require_contents(submission)
    standing = decided_rows(submission.pk).filter(supplement=None, pk__in=shown_rows(submission).values("pk"))
    shown = Paginator(standing.values_list("pk", flat=True), PAGE_SIZE).get_page(request.GET.get("page"))
    rows = listed(submission, standing.filter(pk__in=list(shown)))
    return page(request, "description/amendments", submission, {"page": shown, "rows": rows})


@needs(Permission.REVIEW)
@form_methods
@about_submission
def unplaced(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Lists the amendments that have found no unit, to dismiss some. With `id`, finds a unit for that one."""
    require_open_to(submission, submission.awaits_decision)
    report, form = require_contents(submission), ReasonForm(posted(request))
    sight, waiting = Sight(request, submission, knows_own=True), submission.delivery.unplaced.defer("trail")
    chosen = waiting.filter(pk=asked_number(request, "id") or 0).first()
    if chosen and chosen.field == DISCARD:
        _say_who_reads_a_discard(form)
    ids, picked = _numbers(request, "ids"), _numbers(request, "unit")

    def save() -> None:
        if "place" in request.POST and not picked:
            raise bad_value("unit", _("Choose a unit."))
        number, reason = picked[0] if "place" in request.POST else None, form.cleaned_data["reason"]
        amendments.settle_unplaced(submission, current_user(request), ids, number, reason, sight.revision)

    if carried_out(form, save):
        return redirect(request.path) if waiting.exists() else back_to(request, submission)
    context: dict[str, object] = {"form": form, "sight": sight, "ticked": ids, "picked": picked}
    if chosen:
        text = request.GET.get("q", chosen.name)
        context |= {"amendment": chosen, "text": text, "hits": search_units(report, text, limit=CANDIDATES)}
        return page(request, "decisions/place", submission, context | {"back": request.path})
    context["page"] = Paginator(waiting, PAGE_SIZE).get_page(request.GET.get("page"))
    return page(request, "decisions/unplaced", submission, context)


def _say_who_reads_a_discard(form: Form) -> None:
    form.fields["reason"].help_text = _(
        "It is recorded with your name. If you discard, the producer reads it on the receipt."
    )


def _named(report: CheckReport, numbers: list[int]) -> list[PackageUnit]:
    return list(units(report).filter(number__in=numbers).defer("fields", "files"))


def _numbers(request: HttpRequest, name: str) -> list[int]:
    return [int(text) for text in request.POST.getlist(name) if text.isdecimal() and len(text) < 10]


@needs(Permission.REVIEW)
@form_methods
@about_submission
def discard(request: HttpRequest, submission: Submission, number: int) -> HttpResponse:
    """Names a file and its units, and asks for the reason."""
    require_open_to(submission, submission.awaits_decision)
    file, form = file_in(submission, number), ReasonForm(posted(request))
    amendments.require_discardable(submission, file)
    form.fields["reason"].help_text = _(
        "It is recorded with your name. If you discard, the producer reads it on the receipt."
    )
    holders = units_of_files(require_contents(submission), [file])[number]
    back = reverse("submissions:files", args=[submission.pk])
    if holders:
        back = reverse("submissions:unit", args=[submission.pk, holders[0].number])
    user, sight = current_user(request), Sight(request, submission, knows_own=True)

    def save() -> None:
        amendments.discard_file(submission, user, file, form.cleaned_data["reason"], sight.revision)

    if carried_out(form, save):
        return redirect(back)
    context = {"form": form, "sight": sight, "file": file, "holders": holders, "back": back}
    return page(request, "decisions/discard_file", submission, context)
