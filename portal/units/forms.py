"""The form for an amendment, and the check of its values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.description import amendments, label, term_label
from ingest.description.holds import DISMISSAL, HOLD
from ingest.packages.pack.options import refusal_of
from portal.core.archive import current_language
from portal.core.errors import bad_value, checked_line, checked_text
from portal.core.pages import paragraph

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


LONGEST_TITLE = 2000
_EXPECTED = {
    "dates": _("A year, a day or a period, such as 2010 – 31.03.2012."),
    "protection_period": _("In whole years, from 0 to 500."),
    "closed_until": _("A day. It can prolong a protection period, but not shorten it."),
}
_TERMS = {
    "classification": amendments.CLASSIFICATIONS,
    "personal_data": ("true", "false"),
    "public_status": amendments.PUBLIC_STATUSES,
}
_OTHER_FIELDS = {
    amendments.DISCARD: _("Discarded"),
    amendments.DISCARD_FILE: _("File discarded"),
    HOLD: _("Found in a file"),
    DISMISSAL: _("Finding dismissed"),
    amendments.REFERENCE_CODE: _("Reference code"),
    amendments.ACCRUAL: _("Accrual"),
    amendments.REMOVAL: _("Removed from the holdings"),
}


def field_label(field: str) -> str:
    """Returns the name of an amendment's field for people to read."""
    known = amendments.AMENDABLE.get(field)
    return label(known.element, current_language()) if known else str(_OTHER_FIELDS.get(field, field))


def checked_changes(changes: Mapping[str, object], branch: bool) -> dict[str, str]:
    """Returns the values as amendments hold them. None leaves a field as it is."""
    checked = {}
    for field, given in changes.items():
        if given is None or field not in amendments.AMENDABLE:
            continue
        text = str(given).lower() if isinstance(given, bool) else str(given)
        text = checked_line(field, text, LONGEST_TITLE) if field == "title" else checked_text(field, text)
        if (value := amendments.normal_value(field, text)) is None:
            message = _("%(field)s: this value cannot be used.") % {"field": field_label(field)}
            raise bad_value(field, f"{message} {_advice(field, text)}".strip())
        checked[field] = value
    if branch and "title" in checked:
        raise bad_value("title", str(_("A title can only be given to one unit at a time.")))
    return checked


def _advice(field: str, text: str) -> str:
    if field == "dates" and (period := amendments.written_period(text)) and (refusal := refusal_of(period)):
        return refusal.text(current_language())
    if field in _TERMS:
        return _("Choose one of these: %(values)s.") % {"values": ", ".join(_TERMS[field])}
    return str(_EXPECTED.get(field, ""))


def overruling_notice(field: str, unit: str) -> str:
    """Returns the warning that a saved value does not count, with the unit whose stricter one does."""
    message = _(
        "%(field)s: the new value is saved, but a stricter condition counts instead. It is set on %(unit)s."
    )
    return message % {"field": field_label(field), "unit": unit}


def require_some(changes: Mapping[str, object]) -> None:
    """Refuses an amendment that would change nothing."""
    if not changes:
        raise bad_value("", str(_("Give at least one new value.")))


def checked_reason(reason: str) -> str:
    """Returns the reason for a decision, without which none is recorded."""
    return checked_text("reason", reason, missing=str(_("Give a reason.")))


class ReasonForm(forms.Form):
    reason = paragraph(_("Reason"), _("It is recorded with your name."), rows=2)


class AmendmentForm(forms.Form):
    """A field that is left empty stays as it is."""

    title = forms.CharField(max_length=LONGEST_TITLE)
    dates = forms.CharField()
    note = paragraph("", _("It becomes part of the description, and so of the finding aids."), rows=2)
    former_id = forms.CharField(max_length=LONGEST_TITLE)
    protection_period = forms.IntegerField(min_value=0, max_value=500)
    closed_until = forms.DateField(widget=forms.DateInput({"type": "date"}))
    classification = forms.ChoiceField()
    personal_data = forms.ChoiceField()
    public_status = forms.ChoiceField()
    reason = ReasonForm.base_fields["reason"]

    def __init__(self, data: QueryDict | None, *, of_hits: bool = False, has_children: bool = False) -> None:
        super().__init__(data)
        for name in amendments.AMENDABLE:
            field = self.fields[name]
            field.label, field.required = field_label(name), False
            field.help_text = _EXPECTED.get(name, field.help_text)
            if isinstance(field, forms.ChoiceField):
                worded = [(term, term_label(term, current_language())) for term in _TERMS[name]]
                field.choices = [("", _("Unchanged")), *worded]
        if of_hits:
            del self.fields["title"]
        if has_children:
            self.add_tick(
                "branch", _("Also for every unit below it"), _("Otherwise their stricter values still count.")
            )

    def add_tick(self, name: str, label: "StrOrPromise", help_text: "StrOrPromise" = "") -> None:
        """Adds a checkbox above the reason."""
        self.fields[name] = forms.BooleanField(label=label, help_text=help_text, required=False)
        self.fields["reason"] = self.fields.pop("reason")

    def changes(self) -> dict[str, Any]:
        """Returns all that was filled in or ticked, as the services take it."""
        return {
            name: value for name, value in self.cleaned_data.items() if value != "" and value is not False
        }
