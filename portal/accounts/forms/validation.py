"""The part of an agreement's form that says how file formats are validated."""

import re
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from ingest.rules.formats import DEFAULT_POLICY, POLICY_VALUES
from ingest.rules.pdfa import normal_form
from ingest.rules.profiles import DEFAULT, Profile
from portal.accounts.forms.wording import POLICY_KEYS, TERMS

MB = 10**6


class ValidationFields(forms.Form):
    """A field that is left empty means the default."""

    validated_percent = forms.IntegerField(
        label=TERMS["validated_percent"],
        help_text=_(
            "100 validates every file, and 0 none. With less than 100, damaged files can go unnoticed."
        ),
        min_value=0,
        max_value=100,
        required=False,
    )
    tolerated_pdfa_rules = forms.CharField(
        label=TERMS["tolerated_pdfa_rules"],
        help_text=_("As the report names them, such as ISO 19005-1:2005 6.7.3-1, with commas between them."),
        required=False,
    )
    max_tiff_size = forms.DecimalField(
        label=_("Largest TIFF file, in MB"),
        min_value=Decimal("0.000001"),
        max_value=10**8,
        widget=forms.NumberInput({"step": "any"}),
        required=False,
    )

    def add_policy_fields(self) -> None:
        for key, values in POLICY_VALUES.items():
            self.fields[key] = forms.MultipleChoiceField(
                label=POLICY_KEYS[key],
                widget=forms.CheckboxSelectMultiple,
                choices=[(value, _("other") if value == "other" else value) for value in values],
                required=False,
            )

    def policy_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in POLICY_VALUES]

    def clean_tolerated_pdfa_rules(self) -> list[str]:
        rules = [
            rule.strip()
            for rule in re.split("[,;]", self.cleaned_data["tolerated_pdfa_rules"])
            if rule.strip()
        ]
        for rule in rules:
            if not normal_form(rule):
                raise forms.ValidationError(_("“%s” is no rule or clause of PDF/A.") % rule)
        return rules

    def validation_terms(self) -> dict[str, object]:
        """Returns the profile's keys for all that departs from the default."""
        values = self.cleaned_data
        policy = {
            key: values[key] for key, usual in DEFAULT_POLICY.items() if set(values[key] or usual) != usual
        }
        size = int(values["max_tiff_size"] * MB) if values["max_tiff_size"] else DEFAULT.max_tiff_bytes
        terms = {
            "validated_percent": (values["validated_percent"], DEFAULT.validated_percent),
            "tolerated_pdfa_rules": (values["tolerated_pdfa_rules"], []),
            "max_tiff_size": (size, DEFAULT.max_tiff_bytes),
            "policy": (policy, {}),
        }
        return {key: value for key, (value, usual) in terms.items() if value not in (None, usual)}


def validation_initial(profile: Profile) -> dict[str, object]:
    """Returns what the fields show for a profile."""
    return {
        "validated_percent": profile.validated_percent,
        "tolerated_pdfa_rules": ", ".join(sorted(profile.tolerated_pdfa_rules)),
        "max_tiff_size": f"{Decimal(profile.max_tiff_bytes) / MB:f}",
        **{key: sorted(values) for key, values in profile.policy.items()},
    }
