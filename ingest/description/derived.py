"""Inheritance and aggregation (eCH-0257 4.3.4): what a finding aid adds to the producer's fields."""

from functools import lru_cache

from ingest.description.access import CONDITION_FIELDS, Access, Reason, strictest
from ingest.description.fields import Field
from ingest.description.tables import derived_rule, term_label
from ingest.description.traits import Lineage, UnitTraits
from ingest.description.unit import Unit


def all_fields(unit: Unit) -> list[Field]:
    """Returns a unit's derived fields and then its own, so that an importer with room for one takes the
    strictest.
    """
    return _derived(unit) + unit.fields()


def _derived(unit: Unit) -> list[Field]:
    options = unit.source.options
    fields = list(
        _from_traits(
            unit.own,
            unit.below,
            unit.lineage,
            unit.withheld_for,
            unit.full_access,
            options.inherit,
            options.language,
        )
    )
    if aip := unit.aip:
        fields.append(Field(derived_rule("aipReference"), aip))
    if options.inherit and unit.parent:
        fields += _inherited(unit.parent, has_reference=bool(unit.source_reference))
    if unit.span and unit.child_count and unit.dates is unit.span:
        fields.append(Field(derived_rule("entstehungszeitraum"), unit.span))
    return fields


def _inherited(parent: Unit, has_reference: bool) -> tuple[Field, ...]:
    always, nearest = _heritage(parent)
    return always if has_reference else always + nearest


def _heritage(unit: Unit) -> tuple[tuple[Field, ...], tuple[Field, ...]]:
    if unit.heritage is None:
        always, nearest = _heritage(unit.parent) if unit.parent else ((), ())
        own = [Field(derived_rule(rule.name), value) for rule, value in unit.fields() if rule.inherited]
        always += tuple(field for field in own if field.rule.inherited == "always")
        unit.heritage = always, tuple(field for field in own if field.rule.inherited == "nearest") or nearest
    return unit.heritage


@lru_cache(maxsize=1024)
def _from_traits(
    own: UnitTraits,
    below: UnitTraits,
    lineage: Lineage,
    withheld_for: tuple[Reason, ...],
    access: Access,
    inherit: bool,
    language: str,
) -> tuple[Field, ...]:
    terms = _access_terms(own, below, lineage, inherit)
    if withheld_for:
        if "not_public" not in own.conditions.public_status:
            terms = list(dict.fromkeys([("oeffentlichkeitsstatus", "not_public"), *terms]))
        terms.append(("withheld", " ".join(access.explained(withheld_for, language))))
    if protection_end := access.protection_end:
        terms.append(
            ("protectionEnd", term_label("protected-until", language).format(year=protection_end.year))
        )
    if "schutzfrist" in below.silent and below.conditions.years and not lineage.nearest_years:
        terms.append(("schutzfristenBegruendung", term_label("period-gap", language)))
    form = _overall_form(own.forms | below.forms)
    if form and form not in own.forms:
        terms.append(("erscheinungsform", form))
    terms += sorted(below.scopes - own.scopes)
    return tuple(Field(derived_rule(name), term) for name, term in terms)


def _access_terms(
    own: UnitTraits, below: UnitTraits, lineage: Lineage, inherit: bool
) -> list[tuple[str, str]]:
    terms = []
    columns = zip(CONDITION_FIELDS, own.conditions, below.conditions, lineage.conditions, strict=True)
    for name, stated, lower, higher in columns:
        if name == "schutzfrist":
            shown = (*strictest(lineage.nearest_years + lower), *lineage.nearest_years)
        else:
            if lower and name in below.silent:
                # The silent part is as closed as its ancestors; open siblings say nothing about it.
                lower += higher or (("undefined",) if name == "oeffentlichkeitsstatus" else ())
            elif name in below.raised:
                lower += higher
            shown = strictest((higher if inherit else stated) + lower)
        terms += [(name, term) for term in dict.fromkeys(shown) if term not in stated]
    # An unrecognised privacy flag counts as set, which the producer did not write.
    if len(own.conditions.privacy) > 1:
        terms.append(("datenschutz", "true"))
    return terms


def _overall_form(forms: frozenset[str]) -> str:
    known = forms & {"digital", "analog", "hybrid"}
    return "hybrid" if len(known) > 1 else min(known or forms, default="")
