"""Amending units of the holdings, and taking an amendment back."""

from collections.abc import Callable, Sequence
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from portal.accounts.access import current_user
from portal.core.errors import Refused
from portal.core.pages import carried_out, form_methods, hidden_mark, mark_of, posted, with_values
from portal.holdings import queries
from portal.holdings.access import visible_units
from portal.holdings.forms import for_the_ledger
from portal.holdings.models import ArchivedUnit
from portal.holdings.services import amendments
from portal.holdings.services.openings import OpensUnits
from portal.holdings.views.common import curating_page
from portal.units.amendments import standing_row
from portal.units.forms import AmendmentForm, ReasonForm


@curating_page
@form_methods
def amend(request: HttpRequest, submission_id: UUID, number: int) -> HttpResponse:
    """Amends one unit."""
    unit = get_object_or_404(
        queries.listed(visible_units(current_user(request))),
        accession__submission=submission_id,
        number=number,
    )
    form = AmendmentForm(posted(request), has_children=unit.last > unit.number or bool(unit.join_key))
    if unit.parent is None:
        advice = _(
            "For this delivery and all its units. The former code still finds them, and stays reserved."
        )
        code = forms.CharField(
            label=_("New reference code"), help_text=advice, max_length=100, required=False
        )
        form.fields = {"reference_code": code, **form.fields}
    if _decided(form, lambda: _amend(request, [unit], form, is_one=True)):
        return redirect(unit)
    context = {"subject": f"{unit.code} {unit.title}", "back": unit.get_absolute_url()}
    return _page(request, form, context | {"peers": queries.with_peers([unit])[1:]})


@curating_page
@form_methods
def amend_hits(request: HttpRequest) -> HttpResponse:
    """Amends all hits of the search `q`, if they are still those that the form was shown for."""
    back = reverse("holdings:index", query={"q": (text := request.GET.get("q", ""))})
    try:
        hits = amendments.hits_of(current_user(request), text)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect(back)
    form = AmendmentForm(posted(request), of_hits=True, has_children=True)
    mark = form.initial["hits"] = mark_of(sorted((unit.submission, unit.number) for unit in hits))
    form.fields["hits"] = hidden_mark()

    def amend_those_shown() -> None:
        if form.cleaned_data["hits"] not in ("", mark):
            with_values(form, hits=mark)
            raise Refused(_("These units have changed since the page was shown. Look at them again."))
        _amend(request, hits, form, is_one=False)

    if _decided(form, amend_those_shown):
        return redirect(back)
    return _page(request, form, {"text": text, "hits": len(hits), "back": back})


@curating_page
@form_methods
def take_back(request: HttpRequest, key: UUID) -> HttpResponse:
    """Asks for the reason, and takes an amendment back."""
    try:
        row = standing_row(amendments.submission_of(key), key)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:index")
    unit = queries.with_numbers([(row.submission, row.units[0])])
    form, back = (
        ReasonForm(posted(request)),
        unit[0].get_absolute_url() if unit else reverse("holdings:index"),
    )
    if _decided(form, lambda: amendments.take_back(current_user(request), key, **form.cleaned_data)):
        return redirect(back)
    if not unit and row.field in ("title", "note"):  # It may describe what has been removed.
        row.value = "…"
    return _page(request, form, {"amendment": row, "back": back, "reach": amendments.deliveries_reached(row)})


def _amend(request: HttpRequest, units: Sequence[ArchivedUnit], form: AmendmentForm, is_one: bool) -> None:
    for notice in amendments.amend(current_user(request), units, form.changes(), is_one).notices.values():
        messages.warning(request, notice)


def _decided(form: forms.Form, decide: Callable[[], object]) -> bool:
    """Carries a form out. If it opens units, it comes back with a confirmation for exactly those."""
    for_the_ledger(form)
    form.fields["confirm"] = forms.BooleanField(
        label=_("I confirm that these units are to be open"), required=False
    )
    form.fields["confirmed_units"] = hidden_mark()

    def asking() -> None:
        try:
            decide()
        except OpensUnits as question:
            with_values(form, confirm="", confirmed_units=question.mark)
            raise

    return carried_out(form, asking)


def _page(request: HttpRequest, form: forms.Form, context: dict[str, object]) -> HttpResponse:
    if "confirm" not in form.errors:
        del form.fields["confirm"]
    return render(request, "holdings/amend.html", {"form": form, **context})
