"""The part of an agreement's form that says under which codes, and by which rule, packages are accepted."""

from django import forms
from django.utils.translation import gettext_lazy as _

from ingest.check.suspects import CODES
from ingest.rules.catalogue import CATALOGUE, Severity
from ingest.rules.profiles import Profile
from ingest.rules.wording import title
from ingest.sip.versions import VERSIONS
from portal.accounts.forms.wording import TERMS
from portal.accounts.models import AcceptanceRule, Agreement
from portal.core.archive import current_language
from portal.core.code_patterns import LONGEST_PATTERN


class RoutineFields(forms.Form):
    code_pattern = forms.CharField(
        label=TERMS["code_pattern"],
        help_text=_(
            "For example BAU {year}/{n}, where {n} is a running number. It fills in the accept form."
        ),
        max_length=LONGEST_PATTERN,
        required=False,
    )
    fonds = forms.CharField(
        label=TERMS["fonds"],
        help_text=_(
            "The reference code of a fonds in the holdings. Without one, each delivery begins its own."
        ),
        max_length=110,
        required=False,
    )
    auto_accept = forms.BooleanField(
        label=_("Accept routine packages without an archivist"),
        help_text=_(
            "They must be valid, fully checked, no duplicate, and untouched by any person. "
            "They are as open or closed as they declare. Their history names you as the rule’s author."
        ),
        required=False,
    )
    needs_virus_scan = forms.BooleanField(label=_("Only if they were scanned for viruses"), required=False)
    tolerated = forms.MultipleChoiceField(
        label=_("Tolerated warnings"), widget=forms.CheckboxSelectMultiple, required=False
    )

    def offer_warnings(self, profile: Profile) -> None:
        """Offers what can be a warning under a profile, and what is tolerated already."""
        offered = [
            code for code in CATALOGUE if code in self.initial["tolerated"] or _may_warn(profile, code)
        ]
        offered = [code for code in offered if code not in CODES.values()]
        choices = [(code, title(code, current_language())) for code in offered]
        self.fields["tolerated"].choices = choices  # type: ignore[attr-defined]

    def shown_rule(self) -> AcceptanceRule:
        """Returns the rule as the form shows it, switched on or not."""
        return AcceptanceRule(bool(self["needs_virus_scan"].value()), self["tolerated"].value())

    def routine_terms(self) -> dict[str, object]:
        """Returns what a `Revision` takes as its `routine`."""
        values = self.cleaned_data
        rule = self.shown_rule()._asdict() if values["auto_accept"] else None
        return {"code_pattern": values["code_pattern"], "fonds": values["fonds"], "auto_accept": rule}


def routine_initial(agreement: Agreement) -> dict[str, object]:
    """Returns what the fields show for an agreement."""
    named: dict[str, object] = {"code_pattern": agreement.code_pattern, "fonds": agreement.fonds}
    return named | {"auto_accept": bool(agreement.rule)} | (agreement.rule or AcceptanceRule())._asdict()


def _may_warn(profile: Profile, code: str) -> bool:
    weights = (profile.severity(code, version, kind) for version in VERSIONS for kind in ("GEVER", "FILES"))
    return Severity.WARNING in weights
