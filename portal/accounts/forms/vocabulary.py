"""The rows of an agreement's own terms."""

from collections.abc import Iterable, Mapping

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.rules.profiles import VOCABULARY_TARGETS
from portal.accounts.forms.wording import meaning

Vocabulary = Mapping[str, Mapping[str, str]]


def _meanings() -> list[tuple[str, str]]:
    pairs = [(element, target) for element, targets in VOCABULARY_TARGETS.items() for target in targets]
    return [("", "–"), *((".".join(pair), meaning(*pair)) for pair in pairs)]


class TermForm(forms.Form):
    term = forms.CharField(label=_("The office writes"), max_length=200, required=False)
    meaning = forms.ChoiceField(label=_("It means"), choices=_meanings, required=False)

    def clean_meaning(self) -> str:
        chosen: str = self.cleaned_data["meaning"]
        if self.cleaned_data.get("term") and not chosen:
            raise forms.ValidationError(_("Choose what this term means."))
        return chosen


class TermRows(forms.BaseFormSet[TermForm]):
    def clean(self) -> None:
        seen = set()
        for row, element, term, _target in self._entries():
            if (element, term.casefold()) in seen:
                row.add_error("term", _("This term is listed twice."))
            seen.add((element, term.casefold()))

    def vocabulary(self) -> Vocabulary:
        vocabulary: dict[str, dict[str, str]] = {}
        for _row, element, term, target in self._entries():
            vocabulary.setdefault(element, {})[term] = target
        return vocabulary

    def _entries(self) -> Iterable[tuple[TermForm, str, str, str]]:
        for row in self.forms:
            if row.is_valid() and row.cleaned_data.get("term"):
                element, target = row.cleaned_data["meaning"].split(".")
                yield row, element, row.cleaned_data["term"], target


def term_rows(data: QueryDict | None, vocabulary: Vocabulary) -> TermRows:
    initial = [
        {"term": term, "meaning": f"{element}.{target}"}
        for element, terms in vocabulary.items()
        for term, target in terms.items()
    ]
    rows = forms.formset_factory(TermForm, TermRows, extra=3)(data, initial=None if data else initial)
    assert isinstance(rows, TermRows)
    return rows
