"""What all Matterhorn packages share, and the names that each archive chooses for itself."""

import os
import re
from collections.abc import Mapping
from typing import NamedTuple, Self

from ingest.description import Level
from ingest.errors import SystemFault
from ingest.sip.versions import XSI_NAMESPACE

METS_FILE = "mets.xml"
EXPORT_SUFFIX = ".matterhorn.zip"
PROFILE = "http://www.docuteam.ch/xmlns/sip-profile.xml"
NAMESPACES = {
    # docuteam's reader fails on prefixes in lower case.
    "METS": "http://www.loc.gov/METS/",
    "EAD": "urn:isbn:1-931666-22-9",
    "PREMIS": "info:lc/xmlns/premis-v2",
    "xlink": "http://www.w3.org/1999/xlink",
    "xsi": XSI_NAMESPACE,
}

_LEVELS, _AGREEMENT = "ACCESSIO_MATTERHORN_LEVELS", "ACCESSIO_MATTERHORN_AGREEMENT"
_LEVEL_NAME = re.compile(r"[A-Za-z0-9À-ÖØ-öø-ÿ._-]+")
"""EAD allows no space in it."""


class MatterhornSettings(NamedTuple):
    """What the receiving archive calls the levels, and its submission agreement."""

    levels: Mapping[str, str]
    """By the value of each `Level`."""
    agreement: str

    @classmethod
    def from_environment(cls) -> Self:
        """Returns what the settings say. Raises SystemFault for a bad value."""
        typed = os.environ.get(_LEVELS, "").strip() or "Bestand,Serie,Dossier,Mappe,Dokument"
        names = [name.strip() for name in typed.split(",")]
        if len(names) != len(Level) or not all(map(_LEVEL_NAME.fullmatch, names)):
            raise SystemFault(
                f"{_LEVELS} must name the levels of a fonds, a series, a dossier, a binder and a document, "
                f"each in one word, with commas between them. It is {typed!r}."
            )
        agreement = os.environ.get(_AGREEMENT, "").strip() or "sa_all-formats-01_dss-01"
        return cls(dict(zip(Level, names, strict=True)), agreement)
