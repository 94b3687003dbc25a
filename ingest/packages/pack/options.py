"""What a folder cannot say about itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ingest.packages.pack.choices import Choice
from ingest.sip.names import normalise

PACK_VERSIONS = ("4.0", "4.1", "5.0", "5.1")

_LONGEST_NAME_PART = 24
"""The top folder's name counts towards the length of every path."""


@dataclass(frozen=True, slots=True)
class PackOptions:
    office: str
    creator: str | None = None
    title: str | None = None
    reference: str | None = None
    protection_years: int | None = None
    protection_category: str | None = None
    dossier_depth: int = 1
    """Folders at this depth are dossiers, those above positions, those below sub-dossiers."""
    documentation: Path | None = None
    """A folder that becomes 1_DOK, while the packed one becomes 2_DATEN."""
    schema_version: str = "5.0"
    language: str = "en"
    """Of the note that says how the dates were estimated."""
    day: date = field(default_factory=date.today)
    choices: Mapping[str, Choice] = field(default_factory=dict, hash=False)
    """By the path in the folder, with forward slashes. That of the folder itself is empty."""
    convert: bool = False
    """Whether to add copies in archival formats."""

    @property
    def top_folder(self) -> str:
        parts = [_name_part(text) for text in (self.office, self.reference) if text]
        return "_".join(["SIP", f"{self.day:%Y%m%d}", *parts])


def _name_part(text: str) -> str:
    words = re.findall("[A-Za-z0-9]+", normalise(text))
    return "-".join(words)[:_LONGEST_NAME_PART].rstrip("-") or "X"
