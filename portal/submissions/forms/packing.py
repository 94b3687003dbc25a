"""The two forms that make a package of a folder: the particulars, and the tree."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.packages.pack import Choice
from ingest.packages.pack.options import PackRefusal, typed_period
from ingest.packages.pack.outline import LONGEST_TITLE, PlannedUnit
from ingest.packages.pack.survey import SourceEntry
from ingest.sip.dates import day_first
from portal.core.archive import current_language
from portal.submissions.services.packing import DEEPEST_DOSSIERS, LONGEST_PERIOD, PackPreview, can_convert

_DATES, _MARKS = ("start", "end"), ("dates_inside", "personal_data", "leave_out")
_LABELS = {
    "title": _("Title"),
    "start": _("From"),
    "end": _("To"),
    "dates_inside": _("Date inside"),
    "personal_data": _("Personal data"),
    "leave_out": _("Leave out"),
}


class ParticularsForm(forms.Form):
    title = forms.CharField(
        label=_("Title"), max_length=LONGEST_TITLE, help_text=_("What the records are, as a whole.")
    )
    creator = forms.CharField(
        label=_("Creator"), max_length=LONGEST_TITLE, help_text=_("The office in which the records arose.")
    )
    protection_period = forms.IntegerField(
        label=_("Protection period in years"),
        min_value=0,
        max_value=LONGEST_PERIOD,
        help_text=_("How long each dossier stays closed after its last date. If in doubt, ask the archive."),
    )
    convert = forms.BooleanField(
        label=_("Add copies in archival formats"),
        required=False,
        help_text=_("Office documents and e-mails as PDF/A, GIF and BMP as PNG. The originals are kept."),
    )

    def __init__(self, data: QueryDict | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        if not can_convert():
            del self.fields["convert"]


class TreeRow(NamedTuple):
    """A line of the tree's table: a unit, a file, or something that is left out."""

    entry: SourceEntry
    number: int
    editable: Sequence[str]
    unit: PlannedUnit | None = None
    level: int = 0
    is_left_out: bool = False


def unit_rows(preview: PackPreview) -> Iterator[TreeRow]:
    """Yields the units, and then what is left out. A folder that makes two units has each field once."""
    outline, root = preview.outline, preview.outline.root
    yield TreeRow(
        root, 0, ["dates_inside", "personal_data"], PlannedUnit("position", root, outline.title, [])
    )
    seen = set()
    for level, unit in (pair for top in outline.units for pair in top.walk(level=1)):
        editable = [*_DATES] if unit.kind == "dossier" else []
        if unit.folder not in seen:
            editable += ["title"] if unit.folder is root else ["title", *_MARKS]
        seen.add(unit.folder)
        yield TreeRow(unit.folder, preview.numbers[unit.folder], editable, unit, level)
    for entry in outline.left_out:
        yield TreeRow(entry, preview.numbers[entry], ["leave_out"], is_left_out=True)


def file_rows(preview: PackPreview, folder: SourceEntry) -> list[TreeRow]:
    records = (each for each in folder.below() if each.is_bundle or not each.is_folder)
    return [TreeRow(each, preview.numbers[each], _MARKS) for each in records]


class TreeForm(forms.Form):
    """The choices about one page of rows."""

    revision = forms.IntegerField(widget=forms.HiddenInput)
    dossier_depth = forms.TypedChoiceField(label=_("Dossiers are"), coerce=int)

    def __init__(
        self, data: QueryDict | None, rows: Sequence[TreeRow], chosen: Mapping[str, Choice], **initial: int
    ) -> None:
        super().__init__(data, initial=initial)
        self._rows, self._chosen = rows, chosen
        self.choices: dict[str, Choice] = {}
        """By path, once the form is valid."""
        depth = self.fields["dossier_depth"]
        assert isinstance(depth, forms.ChoiceField)
        depth.choices = [
            (0, _("the whole folder, as one")),
            (1, _("the top folders")),
            *(
                (at, _("the folders at level %(level)d") % {"level": at})
                for at in range(2, DEEPEST_DOSSIERS + 1)
            ),
        ]
        for row in rows:
            for name in row.editable:
                self.fields[f"{name}-{row.number}"] = _field(row, name, chosen.get(row.entry.path, Choice()))

    def lines(self) -> Iterator[tuple[TreeRow, dict[str, forms.BoundField]]]:
        """Yields each row with its fields."""
        return ((row, {name: self[f"{name}-{row.number}"] for name in row.editable}) for row in self._rows)

    def clean(self) -> None:
        for row in self._rows:
            given = {name: self.cleaned_data.get(f"{name}-{row.number}", "") for name in row.editable}
            if "title" in given:
                given["title"] = " ".join(given["title"].split())
            try:
                if "start" in given:
                    given["start"], given["end"] = typed_period(given["start"], given["end"])
            except PackRefusal as refusal:
                at_fault = "start" if refusal.values.get("value") == given["start"] else "end"
                self.add_error(f"{at_fault}-{row.number}", refusal.text(current_language()))
            path = row.entry.path
            before = self.choices.get(path, self._chosen.get(path, Choice()))
            if row.unit and "start" in given:
                if given["start"] or given["end"]:
                    given["dated"] = row.unit.dated
                elif row.unit.takes_dates_of(before):
                    given["dated"] = ""
                else:  # The page did not show these dates, which wait for their level.
                    del given["start"], given["end"]
            self.choices[path] = replace(before, **given)
        has_dates = any(each.start or each.end for each in {**self._chosen, **self.choices}.values())
        if has_dates and self._rows and "pack" in self.data and "dossier_depth" in self.changed_data:
            message = _("The level decides which of your dates count. Choose “Save and show” first.")
            self.add_error(None, message)


def _field(row: TreeRow, name: str, choice: Choice) -> forms.Field:
    attributes = {"aria-label": f"{_LABELS[name]}: {row.entry.name}"}
    value = getattr(choice, name)
    if name in _MARKS or row.unit is None:
        return forms.BooleanField(required=False, initial=value, widget=forms.CheckboxInput(attributes))
    if name == "title":
        attributes["placeholder"] = row.unit.title
    else:
        estimate, value = getattr(row.unit.period, name), day_first(value)
        value = value if row.unit.takes_dates_of(choice) else ""
        attributes["placeholder"] = day_first(estimate.text) if estimate.earliest else ""
    return forms.CharField(
        required=False, initial=value, max_length=LONGEST_TITLE, widget=forms.TextInput(attributes)
    )
