"""Amending units of the holdings, and taking an amendment back."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from portal.accounts.access import archivist_only, current_user
from portal.core.amending import AmendmentForm, ReasonForm
from portal.core.errors import Refused
from portal.core.forms import carried_out
from portal.core.pages import form_methods, posted
from portal.holdings import queries
from portal.holdings.services import amendments
from portal.submissions.services.amendments import standing_row


@archivist_only
@form_methods
def amend(request: HttpRequest, submission_id: UUID, number: int) -> HttpResponse:
    """Amends one unit."""
    unit = get_object_or_404(queries.listed(), accession__submission=submission_id, number=number)
    form = AmendmentForm(posted(request), has_children=unit.last > unit.number or bool(unit.join_key))
    if unit.parent is None:
        advice = _(
            "For this delivery and all its units. The former code still finds them, and stays reserved."
        )
        code = forms.CharField(
            label=_("New reference code"), help_text=advice, max_length=100, required=False
        )
        form.fields = {"reference_code": code, **form.fields}
    _allow_confirming(form)
    if carried_out(form, lambda: amendments.amend(current_user(request), [unit], form.changes())):
        return redirect(unit)
    return _page(request, form, {"subject": f"{unit.code} {unit.title}", "back": unit.get_absolute_url()})


@archivist_only
@form_methods
def amend_hits(request: HttpRequest) -> HttpResponse:
    """Amends all hits of the search `q`."""
    back = reverse("holdings:index", query={"q": (text := request.GET.get("q", ""))})
    try:
        hits = amendments.hits_of(text)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect(back)
    form = AmendmentForm(posted(request), of_hits=True, has_children=True)
    _allow_confirming(form)
    if carried_out(form, lambda: amendments.amend(current_user(request), hits, form.changes(), is_one=False)):
        return redirect(back)
    return _page(request, form, {"text": text, "hits": len(hits), "back": back})


@archivist_only
@form_methods
def take_back(request: HttpRequest, key: UUID) -> HttpResponse:
    """Asks for the reason, and takes an amendment back."""
    try:
        row = standing_row(amendments.submission_of(key), key)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("holdings:index")
    form, back = ReasonForm(posted(request)), reverse("holdings:unit", args=[row.submission, row.units[0]])
    _allow_confirming(form)
    if carried_out(form, lambda: amendments.take_back(current_user(request), key, **form.cleaned_data)):
        return redirect(back)
    return _page(request, form, {"amendment": row, "back": back})


def _allow_confirming(form: forms.Form) -> None:
    """Lets a form take the confirmation. The page shows it only once it is needed."""
    form.fields["confirm"] = forms.BooleanField(
        label=_("I confirm that these units are to be open"), required=False
    )


def _page(request: HttpRequest, form: forms.Form, context: dict[str, object]) -> HttpResponse:
    if "confirm" not in form.errors:
        del form.fields["confirm"]
    return render(request, "holdings/amend.html", {"form": form, **context})
