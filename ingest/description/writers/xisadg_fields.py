"""Where and how xIsadg 2.1 and 3.0 hold one field."""

from ingest.description.dates import date_text, iso, moments, usable
from ingest.description.fields import Field, FieldGroup, value_text
from ingest.description.tables import ELEMENTS, OTHER, FieldRule
from ingest.description.writers.structure import ElementOrder
from ingest.description.writers.values import as_uri
from ingest.markup import attribute, element, escape, wrap
from ingest.sip.dates import NOT_STATED, Moment, Period
from ingest.sip.model import Property, Value

_WITH_ISAD_ID = (
    *("creator", "adminBioHistory", "archivalHistory", "acqInfo"),
    *("appraisalDestruction", "physTech", "note", "dates"),
)
_NOTE_FOR_UNTYPED = {
    "hasPrivacyProtection": "accessConditionsNotes",
    "retentionPeriod": "retentionPeriodNotes",
}
_DEEPEST_PROPERTY = 3


def layout(md_wrap: str, scheme_wrapper: tuple[str, ...]) -> ElementOrder:
    """Returns the schema's order. Versions differ in the tags around properties."""
    identity, context, content = 'identity isadId="1"', 'context isadId="2"', 'contentStructure isadId="3"'
    conditions = 'conditionsAccessUse isadId="4"'
    access: tuple[str, ...] = (
        "hasPrivacyProtection",
        "openToThePublic",
        "classification",
        "otherAccessConditions",
    )
    access += (
        "accessConditionsNotes",
        "retentionPeriod",
        "retentionPeriodConditions",
        "retentionPeriodNotes",
    )
    return ElementOrder(
        dict.fromkeys(("title", "dates", "descriptionLevel"), (identity,))
        | dict.fromkeys(("extent", "description"), (identity, 'extentMedium isadId="1.5"'))
        | dict.fromkeys(("creator", "adminBioHistory", "archivalHistory", "acqInfo"), (context,))
        | dict.fromkeys(("scope", "content"), (content, 'scopeContent isadId="3.1"'))
        | {"appraisalDestruction": (content,), "arrangement": (content, *scheme_wrapper), "files": (content,)}
        | dict.fromkeys(access, (conditions, 'accessConditions isadId="4.1"'))
        | {"physTech": (conditions,), "note": ('notes isadId="6"',)}
        | dict.fromkeys(("recordReference", "aipReference", "locators"), ("additionalReference",))
        | {"property": ("additionalData", md_wrap)}
    )


def field_markup(field: Field, language: str) -> tuple[str, str]:
    """Returns the place and the markup of any field but an arrangement."""
    rule, value = field
    if rule.to in ("property", "commentDate") or isinstance(value, FieldGroup):
        return "property", _property(
            field, attribute("origin", rule.origin), rule.key or rule.name, 1, language
        )
    if rule.to == "dates" or (rule.to == "adminBioHistory" and isinstance(value, Period)):
        return rule.to, wrap(_tag(rule.to, rule), date_elements(value))
    name, text = rule.to, value_text(value) or "unknown"
    if name == "aipReference":
        return name, element('aipReference origin="archival"', as_uri(text))
    if name in _NOTE_FOR_UNTYPED and text.startswith(OTHER):
        name, text = _NOTE_FOR_UNTYPED[name], field.line(language)
    return name, element(_tag(name, rule), text)


def commented_dates(field: Field, value: Value, comment: str) -> str:
    """Returns a period of creation with the producer's note on it."""
    return wrap(_tag("dates", field.rule), date_elements(value, comment))


def _tag(name: str, rule: FieldRule) -> str:
    isad_id = ELEMENTS[name]["isad"].removeprefix("3.") if name in _WITH_ISAD_ID else ""
    return name + attribute("isadId", isad_id) + attribute("origin", rule.origin)


def date_elements(value: Value, comment: str = "") -> str:
    """Returns the elements of a date.

    A placeholder, or what is no date, is `unknown` and kept in the comment.
    """
    value = value if moments(value) else Moment(value_text(value))
    ends, days = moments(value), list(map(iso, usable(value)))
    names = ("fromDate", "toDate") if len(ends) == 2 else ("pointofTime",)
    unusable = [
        date_text(end) for end, day in zip(ends, days, strict=True) if not day and end.text not in NOT_STATED
    ]
    comment = "; ".join(filter(None, [comment, *unusable]))
    dates = "".join(
        wrap(name + (' circa="true"' if end.circa else ""), day or "unknown")
        for name, end, day in zip(names, ends, days, strict=True)
    )
    return dates + (element("commentDate", comment) if comment else "")


def _property(field: Field, origin: str, key: str, depth: int, language: str) -> str:
    value = field.value
    if isinstance(value, Property):
        key = value.name or key
    if isinstance(value, FieldGroup) and depth < _DEEPEST_PROPERTY:
        parts = (_property(part, "", _part_key(part.rule), depth + 1, language) for part in value.parts)
        content = "".join(parts)
    else:
        content = escape(field.text(language))
    return wrap(f"property{origin}{attribute('key', key)}", content)


def _part_key(rule: FieldRule) -> str:
    """Returns the key of a field inside a process, capitalised as in KOST's converter. eCH-0257 4.5.4 renames
    `order`.
    """
    name = rule.name.rpartition("/")[2].replace("@order", "reihung").lstrip("@#")
    return name[:1].upper() + name[1:]
