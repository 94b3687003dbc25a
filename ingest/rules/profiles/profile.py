"""A profile, and the severity that it gives to each code."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ingest.rules.catalogue import CATALOGUE, Severity
from ingest.rules.formats import DEFAULT_FORMATS, DEFAULT_POLICY, DEFAULT_TIFF_BYTES
from ingest.scan.texts import TextOptions
from ingest.sip.versions import VERSIONS
from ingest.text.signs import DEFAULT_TERMS


@dataclass(frozen=True, slots=True)
class Profile:
    """What an archive accepts, and how it reads a package's terms and dates."""

    name: str = "default"
    strict: bool = False
    severities: Mapping[str, Severity] = field(default_factory=dict)
    formats: frozenset[str] = DEFAULT_FORMATS
    max_bytes: int = 8 * 10**9
    top_folder_pattern: re.Pattern[str] | None = None
    schema_versions: tuple[str, ...] = VERSIONS
    vocabulary: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Further terms for the description, as {element: {term: target}}."""
    estimated_end_margin: int = 10
    """Years that an estimated end of a dossier adds to its protection period."""
    default_protection_period: int | None = None
    """In years, for a package that says nothing about a protection period."""
    validated_percent: int = 100
    """How many of the files have their format validated."""
    tolerated_pdfa_rules: frozenset[str] = frozenset()
    policy: Mapping[str, frozenset[str]] = field(default_factory=lambda: DEFAULT_POLICY)
    """The compressions and codecs that are accepted, by the keys of `POLICY_VALUES`."""
    max_tiff_bytes: int = DEFAULT_TIFF_BYTES
    read_text: bool = True
    ocr: bool = False
    personal_terms: tuple[str, ...] = DEFAULT_TERMS
    """Words and phrases that show a record to be about a person."""

    @property
    def text_options(self) -> TextOptions | None:
        """How the files' text is read, if it is."""
        return TextOptions(self.personal_terms, self.ocr) if self.read_text else None

    @property
    def description_options(self) -> dict[str, Any]:
        """What the profile decides about a description, as arguments for `DescriptionOptions`."""
        return {
            "vocabulary": self.vocabulary,
            "estimated_end_margin": self.estimated_end_margin,
            "default_protection_period": self.default_protection_period,
        }

    def digest(self) -> str:
        """Returns a checksum of all that the profile says, apart from its name."""
        # Only what departs from the default counts, so that a new setting changes no digest.
        names = [each.name for each in fields(self) if each.name != "name"]
        own = {name: getattr(self, name) for name in names if getattr(self, name) != getattr(DEFAULT, name)}
        return hashlib.sha256(json.dumps(own, sort_keys=True, default=_as_json).encode()).hexdigest()

    def severity(self, code: str, version: str | None, delivery_type: str | None) -> Severity:
        """Returns the weight of a code.

        `version` and `delivery_type` are None where metadata.xml could not be read.
        """
        if code in self.severities:
            return self.severities[code]
        rule = CATALOGUE[code]
        applied = version or VERSIONS[-1]
        strict = self.strict and (rule.strict_types is None or delivery_type in rule.strict_types)
        if applied in rule.error_in or (strict and applied in rule.strict_in):
            return Severity.ERROR
        return rule.severity


def _as_json(value: frozenset[str] | re.Pattern[str]) -> object:
    return value.pattern if isinstance(value, re.Pattern) else sorted(value)


DEFAULT = Profile()
STRICT = Profile(name="strict", strict=True)
BUILT_IN = {profile.name: profile for profile in (DEFAULT, STRICT)}
