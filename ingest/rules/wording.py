"""Puts findings into words, in German, French, Italian or English."""

from typing import NamedTuple

from ingest.findings import Finding, Parameter
from ingest.numbers import count_text, size_text
from ingest.rules.folder_pattern import from_expression, is_expression
from ingest.rules.texts import CHECKLIST, FINDINGS, PHRASES, Question
from ingest.rules.translation import base_language, translate

_COUNTS = ("count", "length", "maximum")
_SIZES = ("bytes", "maximum_bytes")
_CODES_WITH_CAUSES = ("file-damaged", "format-invalid", "format-policy")


class Wording(NamedTuple):
    """A finding in the words of one language."""

    title: str
    """The same for all findings of a code."""
    message: str
    hint: str


class _Placeholders(dict[str, str]):
    def __missing__(self, name: str) -> str:
        """Stands in for a parameter that is absent.

        A stored finding can be older than its wording, and must still be readable.
        """
        return "?"


def word(finding: Finding, language: str) -> Wording:
    """Puts a finding into words.

    `language` is a tag such as "de" or "fr-CH". Any other than the four gives English.
    """
    language = base_language(language)
    texts = FINDINGS[finding.code]
    refined = texts.reason.get(_reason(finding), {})
    values = _placeholders(finding, language)
    message = translate(refined.get("message") or texts.message or texts.title, language)
    hint = translate(refined.get("hint") or texts.hint, language).format_map(values)
    if "valid_as" in values:
        hint += " " + phrase("schema", "valid-as", language, valid_as=values["valid_as"])
    return Wording(title(finding.code, language), message.format_map(values), hint)


def title(code: str, language: str) -> str:
    """Returns the heading of all findings of a code."""
    return translate(FINDINGS[code].title, language)


def cause_of_finding(finding: Finding) -> str:
    """Returns the key under which a finding about a file's format is grouped, or nothing for any other."""
    return str(finding.params.get("reason", "")) if finding.code in _CODES_WITH_CAUSES else ""


def cause_label(cause: str, language: str) -> str:
    """Returns a cause as a heading, such as "A font is not embedded"."""
    text = phrase("cause", cause, language)
    return text[0].upper() + text[1:]


def not_checked_label(name: str, language: str) -> str:
    """Returns the words for a check that did not run."""
    return phrase("not-checked", name, language)


def sign_label(kind: str, language: str) -> str:
    """Returns the words for a kind of sign in a file's text, such as "Social security number"."""
    return phrase("sign", kind, language)


def checklist(language: str) -> list[Question]:
    """Returns the requirements that no program can judge, as questions to the archivist."""
    return [Question(requirement, phrase("checklist", requirement, language)) for requirement in CHECKLIST]


def phrase(table: str, key: str, language: str, /, **values: object) -> str:
    """Returns a text of phrases.toml."""
    return translate(PHRASES[table][key], language).format_map(values)


def _reason(finding: Finding) -> str:
    """Returns the key of a finding's wording. Some reasons have several, by what else is known."""
    params = finding.params
    match finding.code, params.get("reason", ""):
        case "limit-exceeded", _:
            return str(params.get("limit"))
        case "top-folder-name", "profile" if not is_expression(from_expression(str(params.get("pattern")))):
            return "wildcards"
        case "format-invalid", "":  # As release 0.1 stored it.
            return "unexplained"
        case "name-characters", _ if finding.path is None:
            return "top-folder"
        case "schema-violation", "missing" if not params.get("before"):
            return "missing-last"
        case "schema-violation", "unexpected" | "attribute-unexpected" if params.get("versions"):
            return "other-version"
        case "schema-violation", "unexpected" if params.get("suggestion"):
            return "unexpected-spelling"
        case "schema-violation", "bad-value":
            return f"bad-{params.get('expected')}"
    return str(params.get("reason", ""))


def _placeholders(finding: Finding, language: str) -> _Placeholders:
    params = {"path": finding.path, "line": finding.line, **finding.params}
    if finding.code == "limit-exceeded":
        params["maximum_bytes"] = params.get("maximum")
    values = _Placeholders(
        (name, _text(name, value, language)) for name, value in params.items() if value is not None
    )
    for key, title_key in (("unit", "title"), ("other_unit", "other_unit_title")):
        if key in values:
            values[key] = _unit(values[key], values.get(title_key, ""), values[f"{key}_line"], language)
    if "element" in values:
        values["field"] = _field(values, language)
    return values


def _text(name: str, value: Parameter, language: str) -> str:
    if name == "characters" and isinstance(value, list):
        return " ".join(char if char.isprintable() else f"U+{ord(char):04X}" for char in value)
    if name == "causes" and isinstance(value, list):
        return "; ".join(phrase("cause", cause, language) for cause in value)
    if name == "features" and isinstance(value, list):
        pairs = (feature.partition(" ") for feature in value)
        return "; ".join(f"{phrase('cause', key, language)} ({found})" for key, _, found in pairs)
    if name == "signs" and isinstance(value, list):
        counts = (sign.split() for sign in value)
        return "; ".join(
            f"{sign_label(kind, language)} ({count_text(int(n), language)})" for kind, n in counts
        )
    if name == "pattern":
        return from_expression(str(value))
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(value, int) and name in _COUNTS:
        return count_text(value, language)
    if isinstance(value, int) and name in _SIZES:
        return size_text(value, language)
    return str(value)


def _unit(kind: str, name: str, line: str, language: str) -> str:
    """Names a unit, such as: Dossier "Baugesuch 12" (line 412)."""
    label = phrase("kind", kind, language) if kind in PHRASES["kind"] else f"<{kind}>"
    form = "titled" if name.strip() else "untitled"
    return phrase("unit", form, language, kind=label, title=" ".join(name.split()), line=line)


def _field(values: _Placeholders, language: str) -> str:
    """Names a field, such as: <datum> in <von>."""
    field = f"<{values['element']}>"
    if values.get("attribute"):
        return phrase("schema", "attribute", language, attribute=values["attribute"], field=field)
    if values.get("parent"):
        return phrase("schema", "nested", language, field=field, parent=values["parent"])
    return field
