"""What a scan is asked to do."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from ingest.errors import SystemFault
from ingest.scan.model import Check
from ingest.scan.texts import TextOptions

DEBIAN_CLAMD_MAX_BYTES = 25 * 2**20
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True, slots=True)
class ScanOptions:
    """The checks of a scan, and the outside tools that it uses."""

    algorithms: frozenset[str] = frozenset()
    """Computed for every file."""
    formats: bool = True
    clamd: str | None = None
    """The path of its socket, or HOST:PORT."""
    verapdf: str | None = None
    """The command of an outside veraPDF, which then replaces our own."""
    clamd_max_bytes: int = DEBIAN_CLAMD_MAX_BYTES
    """clamd answers OK to a file above its MaxFileSize, so above this size we do not believe it."""
    validated_percent: int = 100
    """How many of the files are validated. None are without `formats`."""
    header: str = ""
    """The path of the package's header folder with a slash. The files in it are no records."""
    schemas: tuple[tuple[str, str], ...] = ()
    """The path and the locator of each XSD among the records, for the XML files that name one."""
    text: TextOptions | None = None
    """None leaves the text unread."""

    @classmethod
    def from_environment(cls, algorithms: Iterable[str] = (), formats: bool = True) -> Self:
        """Returns options with the tools that the settings name."""
        largest = os.environ.get("ACCESSIO_CLAMD_MAX_BYTES", "").strip() or str(DEBIAN_CLAMD_MAX_BYTES)
        if not largest.isdecimal():
            raise SystemFault(f"ACCESSIO_CLAMD_MAX_BYTES must be a whole number, not {largest!r}.")
        clamd, verapdf = os.environ.get("ACCESSIO_CLAMD"), os.environ.get("ACCESSIO_VERAPDF")
        return cls(frozenset(algorithms), formats, clamd or None, verapdf or None, int(largest))

    @property
    def checks(self) -> list[Check]:
        """The checks that are switched on for all files."""
        switches: dict[Check, object] = {
            "formats": self.formats,
            "encryption": True,
            "virus": self.clamd,
            "format-validity": self.formats and self.validated_percent == 100,
            "text": self.text,
        }
        return [check for check, switch in switches.items() if switch]

    def validates(self, index: int, path: str) -> bool:
        """Tells whether a file is among those to validate."""
        if not self.formats or (self.header and path.startswith(self.header)):
            return False
        # Multiples of the golden ratio spread evenly, whatever rhythm the package's formats have.
        return index * _GOLDEN_RATIO % 1 * 100 < self.validated_percent

    def reads(self, path: str) -> bool:
        """Tells whether a file's text is to be read."""
        return bool(self.text) and not (self.header and path.startswith(self.header))

    def as_json(self) -> dict[str, object]:
        return asdict(self) | {"algorithms": sorted(self.algorithms)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        schemas = tuple(map(tuple, data.get("schemas", ())))
        text = TextOptions(tuple(stored[0]), stored[1]) if (stored := data.get("text")) else None
        return cls(**{**data, "algorithms": frozenset(data["algorithms"]), "schemas": schemas, "text": text})
