"""What a scan is asked to do."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from ingest.errors import SystemFault
from ingest.scan.model import Check

DEBIAN_CLAMD_MAX_BYTES = 25 * 2**20


@dataclass(frozen=True, slots=True)
class ScanOptions:
    algorithms: frozenset[str] = frozenset()
    """Computed for every file."""
    formats: bool = True
    clamd: str | None = None
    """The path of its socket, or HOST:PORT."""
    verapdf: str | None = None
    """The command. It runs only with `formats`."""
    clamd_max_bytes: int = DEBIAN_CLAMD_MAX_BYTES
    """clamd answers OK to a file above its MaxFileSize, so above this size we do not believe it."""

    @classmethod
    def from_environment(cls, algorithms: Iterable[str] = (), formats: bool = True) -> Self:
        """With the tools that the settings name."""
        largest = os.environ.get("ACCESSIO_CLAMD_MAX_BYTES", "").strip() or str(DEBIAN_CLAMD_MAX_BYTES)
        if not largest.isdecimal():
            raise SystemFault(f"ACCESSIO_CLAMD_MAX_BYTES must be a whole number, not {largest!r}.")
        clamd, verapdf = os.environ.get("ACCESSIO_CLAMD"), os.environ.get("ACCESSIO_VERAPDF")
        return cls(frozenset(algorithms), formats, clamd or None, verapdf or None, int(largest))

    @property
    def checks(self) -> list[Check]:
        """Those that are switched on."""
        switches: dict[Check, object] = {
            "formats": self.formats,
            "encryption": True,
            "virus": self.clamd,
            "format-validity": self.formats and self.verapdf,
        }
        return [check for check, switch in switches.items() if switch]

    def as_json(self) -> dict[str, object]:
        return asdict(self) | {"algorithms": sorted(self.algorithms)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{**data, "algorithms": frozenset(data["algorithms"])})
