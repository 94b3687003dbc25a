"""The validator's profile as a form for people who know neither TOML nor regular expressions."""

import re
from collections.abc import Iterator
from copy import copy
from decimal import Decimal
from typing import NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.rules import folder_pattern
from ingest.rules.catalogue import CATALOGUE, Severity
from ingest.rules.formats import ARCHIVAL_FORMATS, format_labels
from ingest.rules.profiles import DEFAULT, STRICT, Profile, ProfileError, profile_from_mapping
from ingest.rules.wording import title
from ingest.sip.versions import VERSIONS
from portal.accounts.forms.reading import ReadingFields, reading_initial
from portal.accounts.forms.routine import RoutineFields, routine_initial
from portal.accounts.forms.validation import ValidationFields, validation_initial
from portal.accounts.forms.vocabulary import term_rows
from portal.accounts.forms.wording import AIP_SPLITS, DOWNLOADS, GB, SEVERITIES, TERMS, gigabytes
from portal.accounts.models import Agreement
from portal.accounts.services.agreements import Revision
from portal.core.archive import current_language

ADJUSTABLE = [code for code, rule in CATALOGUE.items() if rule.waivable]
# Each further star multiplies the time that a name which does not match can take.
MOST_STARS = 3


class Weight(NamedTuple):
    field: forms.BoundField
    code: str
    default: str
    strict: str


class AgreementForm(ValidationFields, ReadingFields, RoutineFields):
    """All terms of an agreement."""

    data: QueryDict

    replaces = forms.IntegerField(widget=forms.HiddenInput)
    base = forms.ChoiceField(
        label=TERMS["base"],
        widget=forms.RadioSelect,
        choices=[
            (DEFAULT.name, _("Default: rejects what Swiss archives reject in practice")),
            (STRICT.name, _("Strict: rejects every breach of a mandatory requirement of eCH-0160")),
        ],
    )
    schema_versions = forms.MultipleChoiceField(
        label=TERMS["schema_versions"],
        widget=forms.CheckboxSelectMultiple,
        choices=[(version, version) for version in VERSIONS],
        error_messages={"required": _("Accept at least one version.")},
    )
    max_size = forms.DecimalField(
        label=_("Largest package, in GB"),
        help_text=_("Measured unpacked."),
        min_value=Decimal("0.000000001"),
        max_value=100_000,
        widget=forms.NumberInput({"step": "any"}),
        error_messages={"min_value": _("Enter a size above 0.")},
    )
    top_folder_pattern = forms.CharField(
        label=TERMS["top_folder_pattern"],
        help_text=_(
            "For example SIP_########_BAU_*, where # is a digit, ? any character and * any text. "
            "A regular expression works too."
        ),
        max_length=200,
        required=False,
    )
    formats = forms.MultipleChoiceField(
        label=TERMS["formats"],
        widget=forms.CheckboxSelectMultiple,
        choices=[(name, name) for name in ARCHIVAL_FORMATS],
        required=False,
    )
    extra_formats = forms.CharField(
        label=_("Further formats"),
        help_text=_("Extensions such as docx or PRONOM ids such as fmt/412, with commas between them."),
        required=False,
    )
    aip_split = forms.ChoiceField(
        label=_("Archival packages (AIPs)"),
        help_text=_("An archivist can still choose otherwise when accepting."),
        widget=forms.RadioSelect,
        choices=list(AIP_SPLITS.items()),
    )
    downloads = forms.ChoiceField(
        label=TERMS["downloads"], widget=forms.RadioSelect, choices=list(DOWNLOADS.items()), required=False
    )
    estimated_end_margin = forms.IntegerField(
        label=TERMS["estimated_end_margin"],
        help_text=_("Where a dossier’s end is only estimated, its protection lasts this much longer."),
        min_value=0,
        max_value=100,
        required=False,
    )

    default_protection_period = forms.IntegerField(
        label=TERMS["default_protection_period"],
        help_text=_("For a package that says nothing about one. Without it, its records stay closed."),
        min_value=0,
        max_value=500,
        required=False,
    )

    def __init__(self, data: QueryDict | None, agreement: Agreement, replaces: int) -> None:
        super().__init__(data, initial={**_initial(agreement), "replaces": replaces})
        self.term_rows = term_rows(data, agreement.profile().vocabulary)
        self.add_policy_fields()
        self.offer_warnings(agreement.profile())
        choices = [("", _("As in the base profile")), *SEVERITIES.items()]
        for code in ADJUSTABLE:
            self.fields[code] = forms.ChoiceField(
                label=title(code, current_language()), choices=choices, required=False
            )

    def weights(self) -> Iterator[Weight]:
        for code in ADJUSTABLE:
            yield Weight(self[code], code, _built_in(DEFAULT, code), _built_in(STRICT, code))

    def adjusted_weights(self) -> int:
        return sum(bool(self[code].value()) for code in ADJUSTABLE)

    def is_valid(self) -> bool:
        return all([super().is_valid(), self.term_rows.is_valid()])

    def clean_extra_formats(self) -> list[str]:
        entries = re.findall(r"[^\s,;]+", self.cleaned_data["extra_formats"].lower())
        for entry in entries:
            if not _is_allowed("extra_formats", [entry]):
                raise forms.ValidationError(
                    _("“%s” is not a PRONOM id such as fmt/412, nor a known extension.") % entry
                )
        if not entries and not self.cleaned_data.get("formats"):
            self.add_error("formats", _("Accept at least one format."))
        return entries

    def clean_top_folder_pattern(self) -> str:
        pattern = self.cleaned_data["top_folder_pattern"]
        expression = folder_pattern.to_expression(pattern)
        if folder_pattern.is_expression(pattern) or folder_pattern.reads_like_expression(pattern):
            if not _is_allowed("top_folder_pattern", expression):
                raise forms.ValidationError(
                    _("This is no regular expression, though it is written like one.")
                )
        elif pattern and not pattern.startswith(("SIP_", "*")):
            raise forms.ValidationError(_("No package would fit: every top folder begins with SIP_."))
        elif pattern.count("*") > MOST_STARS:
            raise forms.ValidationError(_("Use * at most %d times.") % MOST_STARS)
        return expression

    def revision(self) -> Revision:
        values = self.cleaned_data
        terms = {
            "base": values["base"],
            "schema_versions": values["schema_versions"],
            "max_size": int(values["max_size"] * GB),
            "top_folder_pattern": values["top_folder_pattern"],
            "formats": values["formats"] + values["extra_formats"],
            "severities": {code: values[code] for code in ADJUSTABLE if values[code]},
            "vocabulary": self.term_rows.vocabulary(),
        }
        given = (
            {key: value for key, value in terms.items() if value}
            | self.validation_terms()
            | self.reading_terms()
        )
        if values["estimated_end_margin"] not in (None, DEFAULT.estimated_end_margin):
            given["estimated_end_margin"] = values["estimated_end_margin"]
        if values["default_protection_period"] is not None:
            given["default_protection_period"] = values["default_protection_period"]
        downloads = values["downloads"] == "open" if values["downloads"] else None
        is_split = values["aip_split"] == "dossier"
        return Revision(given, is_split, values["replaces"], downloads, self.routine_terms())

    def rebase(self, version: int) -> None:
        """Lets the same entries be saved over a colleague's change, after a warning about it."""
        self.data = copy(self.data)
        self.data["replaces"] = str(version)


def _initial(agreement: Agreement) -> dict[str, object]:
    profile = agreement.profile()
    formats = format_labels(profile.formats)
    pattern = profile.top_folder_pattern
    return {
        "base": STRICT.name if profile.strict else DEFAULT.name,
        "schema_versions": list(profile.schema_versions),
        "max_size": f"{gigabytes(profile.max_bytes):f}",
        "top_folder_pattern": folder_pattern.from_expression(pattern.pattern) if pattern else "",
        "formats": [name for name in formats if name in ARCHIVAL_FORMATS],
        "extra_formats": ", ".join(name for name in formats if name not in ARCHIVAL_FORMATS),
        "aip_split": "dossier" if agreement.aip_per_dossier else "submission",
        "downloads": "open" if agreement.download_after_archiving else "closed",
        "estimated_end_margin": profile.estimated_end_margin,
        "default_protection_period": profile.default_protection_period,
        **validation_initial(profile),
        **reading_initial(profile),
        **routine_initial(agreement),
        **profile.severities,
    }


def _is_allowed(key: str, value: object) -> bool:
    try:
        profile_from_mapping({key: value})
    except ProfileError:
        return False
    return True


def _built_in(profile: Profile, code: str) -> str:
    """Returns a code's built-in weights, which can depend on the package's version and type."""
    found = {profile.severity(code, version, kind) for version in VERSIONS for kind in ("GEVER", "FILES")}
    return " / ".join(str(SEVERITIES[level]) for level in Severity if level in found)
