"""A profile, and the severity that it gives to each code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ingest.rules.catalogue import CATALOGUE, Severity
from ingest.rules.formats import DEFAULT_FORMATS
from ingest.sip.versions import VERSIONS


@dataclass(frozen=True, slots=True)
class Profile:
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

    def severity(self, code: str, version: str | None, delivery_type: str | None) -> Severity:
        """`version` and `delivery_type` are None where metadata.xml could not be read."""
        if code in self.severities:
            return self.severities[code]
        rule = CATALOGUE[code]
        applied = version or VERSIONS[-1]
        strict = self.strict and (rule.strict_types is None or delivery_type in rule.strict_types)
        if applied in rule.error_in or (strict and applied in rule.strict_in):
            return Severity.ERROR
        return rule.severity


DEFAULT = Profile()
STRICT = Profile(name="strict", strict=True)
BUILT_IN = {profile.name: profile for profile in (DEFAULT, STRICT)}
