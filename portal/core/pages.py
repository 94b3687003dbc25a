"""What the pages and forms of all apps share."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from django import forms
from django.contrib import messages
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.views.decorators.http import require_http_methods
from django_htmx.middleware import HtmxDetails

from portal.core.errors import LONGEST_TEXT, Refused

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


form_methods = require_http_methods(["GET", "HEAD", "POST"])
"""Decorates a view that shows a form and receives it."""

DAY = forms.DateInput({"type": "date"}, "%Y-%m-%d")


def posted(request: HttpRequest) -> QueryDict | None:
    """Returns the data to bind a form to, or None if the request is no POST."""
    return request.POST if request.method == "POST" else None


def is_partial(request: HttpRequest) -> bool:
    """Tells whether htmx asks for a part of a page."""
    return bool(HtmxDetails(request))


def asked_number(request: HttpRequest, name: str) -> int | None:
    """Returns a whole number from the query string. Anything else counts as not given."""
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) <= 9 else None


class FormRenderer(TemplatesSetting):
    """Lays out every form and field with the portal's own templates."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def paragraph(label: "StrOrPromise", help_text: "StrOrPromise" = "", rows: int = 3) -> forms.CharField:
    """Returns a required field for several lines of text."""
    widget = forms.Textarea({"rows": rows})
    return forms.CharField(label=label, help_text=help_text, max_length=LONGEST_TEXT, widget=widget)


def mark_of(shown: object) -> str:
    """Returns a short text for what a page shows, by which its form can be told from a stale one."""
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:32]


def hidden_mark() -> forms.CharField:
    """Returns the field that carries such a mark."""
    return forms.CharField(widget=forms.HiddenInput, required=False, max_length=200)


def with_values(form: forms.BaseForm, **values: str) -> None:
    """Changes what a sent form shows when it comes back."""
    form.data = {**{name: form.data.get(name) for name in form.data}, **values}


def show_refusal(form: forms.BaseForm, refusal: Refused) -> None:
    """Adds a refusal to a form's errors, at the field that it names if the form has that field."""
    form.add_error(refusal.field if refusal.field in form.fields else None, refusal.message)


def carried_out(form: forms.BaseForm, change: Callable[[], object]) -> bool:
    """Makes the change if the form is valid, and tells whether it did. A refusal appears in the form."""
    if not form.is_valid():
        return False
    try:
        change()
    except Refused as refusal:
        show_refusal(form, refusal)
        return False
    return True


@contextmanager
def showing_a_refusal(request: HttpRequest, success: str = "") -> Iterator[None]:
    """Shows on the next page why the block was refused, or else a message of success."""
    try:
        yield
    except Refused as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, success)  # Django drops an empty one.
