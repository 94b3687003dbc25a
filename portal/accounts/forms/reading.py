"""The part of an agreement's form that says how the files' text is read."""

from django import forms
from django.utils.translation import gettext_lazy as _

from ingest.rules.profiles import DEFAULT, Profile
from ingest.text.signs import is_usable_term
from portal.accounts.forms.wording import READING_WAYS, TERMS, own_terms, reading_way


class ReadingFields(forms.Form):
    """A field that is left empty means the default."""

    reading = forms.ChoiceField(
        label=TERMS["reading"],
        help_text=_(
            "It is checked for personal data and stamps, and can be searched. OCR takes seconds a page."
        ),
        choices=READING_WAYS,
        required=False,
    )
    extra_personal_terms = forms.CharField(
        label=TERMS["extra_personal_terms"],
        help_text=_(
            "One on each line. Case and accents do not matter, and * at an end stands for any letters."
        ),
        widget=forms.Textarea({"rows": 3}),
        required=False,
    )
    without_usual_terms = forms.BooleanField(
        label=_("Do without the usual terms, such as “medical certificate”"), required=False
    )

    def clean_extra_personal_terms(self) -> list[str]:
        terms = [line.strip() for line in self.cleaned_data["extra_personal_terms"].splitlines()]
        for term in filter(None, terms):
            if not is_usable_term(term):
                raise forms.ValidationError(
                    _("“%s” is no term: give 3 to 100 letters, and * only at its ends.") % term
                )
        return list(filter(None, terms))

    def reading_terms(self) -> dict[str, object]:
        """Returns the profile's keys for all that departs from the default."""
        values = self.cleaned_data
        terms: dict[str, tuple[object, object]] = {
            "read_text": (values["reading"] != "off", DEFAULT.read_text),
            "ocr": (values["reading"] == "ocr", DEFAULT.ocr),
            "personal_terms": ([] if values["without_usual_terms"] else None, None),
            "extra_personal_terms": (values["extra_personal_terms"], []),
        }
        return {key: value for key, (value, usual) in terms.items() if value != usual}


def reading_initial(profile: Profile) -> dict[str, object]:
    """Returns what the fields show for a profile."""
    own, has_usual = own_terms(profile)
    return {
        "reading": reading_way(profile),
        "extra_personal_terms": "\n".join(own),
        "without_usual_terms": not has_usual,
    }
