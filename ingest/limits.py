"""The bounds past which a package is refused. Each is a setting, such as ACCESSIO_LIMIT_ENTRIES."""

import os
from dataclasses import dataclass, fields
from typing import Self

from ingest.errors import SystemFault

GIB = 2**30


@dataclass(frozen=True, slots=True)
class Limits:
    """The largest sizes and counts that a package may have, and the most findings kept of one code."""

    upload_bytes: int = 64 * GIB
    unpacked_bytes: int = 256 * GIB
    entries: int = 2_000_000
    directory_bytes: int = GIB // 2
    metadata_bytes: int = 4 * GIB
    units: int = 3_000_000
    text_bytes: int = 10_000_000
    nesting: int = 200
    findings_per_code: int = 10_000

    @classmethod
    def from_environment(cls) -> Self:
        """Returns the limits that the settings name. Raises SystemFault for a bad value."""
        settings = {limit.name: f"ACCESSIO_LIMIT_{limit.name.upper()}" for limit in fields(cls)}
        return cls(**{name: _whole_number(key) for name, key in settings.items() if os.environ.get(key)})


def _whole_number(setting: str) -> int:
    text = os.environ[setting].strip()
    if not text.isdecimal() or int(text) == 0:
        raise SystemFault(f"{setting} must be a whole number above 0, not {text!r}.")
    return int(text)
