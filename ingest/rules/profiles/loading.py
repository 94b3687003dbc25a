"""A profile by name, from a TOML file however an editor saved it, or from an agreement's plain data.

Each mistake names its key.
"""

import codecs
import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

from ingest.errors import InputError
from ingest.rules.catalogue import CATALOGUE, Severity
from ingest.rules.formats import ARCHIVAL_FORMATS, BY_EXTENSION, DEFAULT_POLICY, POLICY_VALUES
from ingest.rules.pdfa import normal_form
from ingest.rules.profiles.profile import BUILT_IN, DEFAULT, Profile
from ingest.sip.versions import VERSIONS
from ingest.text.signs import is_usable_term

# UTF-32 first: its little-endian mark begins like that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)

KEYS = (
    "name",
    "base",
    "formats",
    "extra_formats",
    "max_size",
    "top_folder_pattern",
    "schema_versions",
    "estimated_end_margin",
    "default_protection_period",
    "validated_percent",
    "tolerated_pdfa_rules",
    "max_tiff_size",
    "read_text",
    "ocr",
    "personal_terms",
    "extra_personal_terms",
    "policy",
    "severities",
    "vocabulary",
)
VOCABULARY_TARGETS = {
    "oeffentlichkeitsstatus": ("public", "not_public", "undefined"),
    "klassifizierungskategorie": ("unclassified", "in_house", "confidential", "secret"),
    "formInhalt": ("image", "video", "audio", "structured_data", "text", "hybrid"),
    "erscheinungsform": ("digital", "analog", "hybrid", "not_defined"),
    "sonstigeBestimmungen": ("none",),
}

_PUID = re.compile(r"(x-)?fmt/[1-9][0-9]*")
_FAMILIES = BY_EXTENSION | {name.lower(): puids for name, puids in ARCHIVAL_FORMATS.items()}
_SIZE = re.compile(r"([0-9]{1,18}(?:\.[0-9]{1,2})?)\s*([kmgt]i?b|b)", re.IGNORECASE)
_UNITS = {"b": 1} | {
    f"{letter}{suffix}": base**power
    for power, letter in enumerate("kmgt", 1)
    for suffix, base in (("b", 1000), ("ib", 1024))
}


def load_profile(source: str | Path) -> Profile:
    """Returns a profile. `source` is "default", "strict" or the path of a TOML file."""
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]
    if isinstance(source, str) and source.strip().lower() in BUILT_IN and not Path(source).exists():
        return BUILT_IN[source.strip().lower()]
    path = Path(source)
    try:
        return profile_from_mapping(_settings(path), name=path.stem)
    except OSError as error:
        choices = f"Give {', '.join(BUILT_IN)} or a TOML file"
        raise InputError(f"The profile {path} cannot be read: {error.strerror}. {choices}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The profile {path} is not valid TOML: {error}.") from None
    except ProfileError as error:
        raise ProfileError(error.key, f"{error.problem} (in {path})") from None


def _settings(path: Path) -> dict[str, object]:
    """Returns a file's settings.

    An empty file is refused, or a profile lost in copying would quietly accept more than it should.
    """
    settings = tomllib.loads(_decode(path))
    if not settings:
        raise InputError(f"The profile {path} sets nothing. For the default profile, leave it out.")
    return settings


def _decode(path: Path) -> str:
    data = path.read_bytes()
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _not_utf_8(path, data, error.start) from None
    if "\0" in text:
        raise _not_utf_8(path, data, data.index(0))
    # Text copied from a web page or a mail brings no-break spaces, which look like any other.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _not_utf_8(path: Path, data: bytes, offset: int) -> InputError:
    line = data.count(b"\n", 0, offset) + 1
    return InputError(f"Line {line} of the profile {path} is not in UTF-8. Save the file as UTF-8.")


class ProfileError(InputError):
    """A mistake in a profile, with the key at which it stands."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        """Dotted where it lies in a table, such as "severities.file-empty"."""
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def profile_from_mapping(data: Mapping[str, object], name: str = "custom") -> Profile:
    """Returns the profile that the data describes. `name` applies where the data gives none."""
    for key in data:
        if key not in KEYS:
            raise ProfileError(key, f"there is no such key. {_suggestion(key, KEYS)}")
    formats = _formats("formats", data["formats"]) if "formats" in data else DEFAULT.formats
    return Profile(
        name=_text("name", data.get("name", name)),
        strict=BUILT_IN[_choice("base", data.get("base", DEFAULT.name), BUILT_IN)].strict,
        severities=_severities(data.get("severities", {})),
        formats=formats | _formats("extra_formats", data.get("extra_formats", [])),
        max_bytes=_size("max_size", data.get("max_size", DEFAULT.max_bytes)),
        top_folder_pattern=_pattern(data["top_folder_pattern"]) if "top_folder_pattern" in data else None,
        schema_versions=_versions(data.get("schema_versions", VERSIONS)),
        vocabulary=_vocabulary(data.get("vocabulary", {})),
        estimated_end_margin=_whole_number(data, "estimated_end_margin", "whole years"),
        default_protection_period=_whole_number(data, "default_protection_period", "whole years", 500)
        if "default_protection_period" in data
        else None,
        validated_percent=_whole_number(data, "validated_percent", "a whole percentage"),
        tolerated_pdfa_rules=_pdfa_rules(data.get("tolerated_pdfa_rules", [])),
        policy=DEFAULT_POLICY | _policy(data.get("policy", {})),
        max_tiff_bytes=_size("max_tiff_size", data.get("max_tiff_size", DEFAULT.max_tiff_bytes)),
        read_text=_switch(data, "read_text"),
        ocr=_switch(data, "ocr"),
        personal_terms=_terms("personal_terms", data.get("personal_terms", DEFAULT.personal_terms))
        + _terms("extra_personal_terms", data.get("extra_personal_terms", [])),
    )


def _switch(data: Mapping[str, object], key: str) -> bool:
    if not isinstance(value := data.get(key, getattr(DEFAULT, key)), bool):
        raise ProfileError(key, f"expected true or false, without quotes, not {value!r}.")
    return value


def _terms(key: str, value: object) -> tuple[str, ...]:
    terms = [normalize("NFC", _text(key, entry)) for entry in _list(key, value)]
    for term in terms:
        if not is_usable_term(term):
            raise ProfileError(key, f"{term!r} is no term: give 3 to 100 letters, and * only at its ends.")
    return tuple(dict.fromkeys(terms))


def _severities(value: object) -> dict[str, Severity]:
    severities = {}
    for code, level in _table("severities", value).items():
        key = f"severities.{code}"
        if code not in CATALOGUE:
            raise ProfileError(key, f"there is no such finding code. {_suggestion(code, CATALOGUE)}")
        severities[code] = Severity(_choice(key, level, tuple(Severity)))
        if not CATALOGUE[code].waivable and severities[code] is not Severity.ERROR:
            raise ProfileError(key, "this finding is always an error.")
    return severities


def _formats(key: str, value: object) -> frozenset[str]:
    puids: set[str] = set()
    for entry in _list(key, value):
        wanted = _text(key, entry).lower().lstrip("*.")
        if wanted not in _FAMILIES and not _PUID.fullmatch(wanted):
            families = ", ".join([*ARCHIVAL_FORMATS, *BY_EXTENSION])
            raise ProfileError(
                key, f'{entry!r} is neither a PRONOM id such as "fmt/95" nor one of {families}.'
            )
        puids.update(_FAMILIES.get(wanted, [wanted]))
    return frozenset(puids)


def _size(key: str, value: object) -> int:
    if isinstance(value, str) and (match := _SIZE.fullmatch(value.strip())):
        value = int(Decimal(match[1]) * _UNITS[match[2].lower()])
    if not isinstance(value, int) or isinstance(value, bool) or value < 1:
        raise ProfileError(
            key, f'expected a number of bytes above 0 or a size such as "8 GB", not {value!r}.'
        )
    return value


def _whole_number(data: Mapping[str, object], key: str, unit: str, most: int = 100) -> int:
    value = data.get(key, getattr(DEFAULT, key))
    if not isinstance(value, int) or isinstance(value, bool) or not 0 <= value <= most:
        raise ProfileError(key, f"expected {unit} from 0 to {most}, without quotes, not {value!r}.")
    return value


def _pdfa_rules(value: object) -> frozenset[str]:
    key, rules = "tolerated_pdfa_rules", set()
    for entry in _list(key, value):
        if not (rule := normal_form(_text(key, entry))):
            raise ProfileError(
                key, f'{entry!r} is no rule or clause such as "ISO 19005-1:2005 6.3.4-1" or "6.7".'
            )
        rules.add(rule)
    return frozenset(rules)


def _policy(value: object) -> dict[str, frozenset[str]]:
    policy = {}
    for name, accepted in _table("policy", value).items():
        key = f"policy.{name}"
        if name not in POLICY_VALUES:
            raise ProfileError(key, f"there is no such key. {_suggestion(name, POLICY_VALUES)}")
        policy[name] = frozenset(
            _choice(key, str(each), POLICY_VALUES[name]) for each in _list(key, accepted)
        )
    return policy


def _pattern(value: object) -> re.Pattern[str]:
    key = "top_folder_pattern"
    try:
        return re.compile(_text(key, value))
    except (re.error, OverflowError) as error:
        raise ProfileError(key, f"this is no regular expression: {error}.") from None


def _versions(value: object) -> tuple[str, ...]:
    key = "schema_versions"
    # Without quotes, TOML reads 4.1 as a number.
    entries = [str(entry) if isinstance(entry, float) else entry for entry in _list(key, value)]
    wanted = {_choice(key, entry, VERSIONS) for entry in entries}
    if not wanted:
        raise ProfileError(key, "name at least one version, or leave the key out to accept all.")
    return tuple(version for version in VERSIONS if version in wanted)


def _vocabulary(value: object) -> dict[str, dict[str, str]]:
    vocabulary = {}
    for element, terms in _table("vocabulary", value).items():
        key = f"vocabulary.{element}"
        if element not in VOCABULARY_TARGETS:
            raise ProfileError(
                key, f"this field has no vocabulary. {_suggestion(element, VOCABULARY_TARGETS)}"
            )
        vocabulary[element] = {
            _text(key, term): _choice(f"{key}.{term}", target, VOCABULARY_TARGETS[element])
            for term, target in _table(key, terms).items()
        }
    return vocabulary


def _choice(key: str, value: object, choices: Collection[str]) -> str:
    chosen = _text(key, value).lower()
    if chosen not in choices:
        raise ProfileError(key, f"{value!r} is not one of {', '.join(choices)}.")
    return chosen


def _text(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ProfileError(key, f"expected text in quotes, not {value!r}.")
    return value.strip()


def _list(key: str, value: object) -> list[object]:
    if not isinstance(value, list | tuple):
        raise ProfileError(key, f"expected a list in square brackets, not {value!r}.")
    return list(value)


def _table(key: str, value: object) -> dict[str, object]:
    if not isinstance(value, Mapping):
        raise ProfileError(key, f"expected a table, which begins with the line [{key}], not {value!r}.")
    return {str(name): entry for name, entry in value.items()}


def _suggestion(wrong: str, known: Collection[str]) -> str:
    if wrong in KEYS:
        return f"Put {wrong} above the first table."
    if close := get_close_matches(wrong.lower(), known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(known)}."
