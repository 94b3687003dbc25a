"""What a check is asked to do."""

from dataclasses import dataclass, field, replace
from typing import Self

from ingest.limits import Limits
from ingest.rules.profiles import DEFAULT, Profile
from ingest.scan import ScanOptions


@dataclass(frozen=True, slots=True)
class CheckOptions:
    """The profile, the limits and the checks for one package."""

    profile: Profile = DEFAULT
    limits: Limits = field(default_factory=Limits)
    formats: bool = True
    fixity: bool = False
    """Also measure every file's SHA-512, for the AIP."""
    tools: ScanOptions = field(default_factory=ScanOptions)
    """clamd and an outside veraPDF. The other options of the scan are set for each package."""
    validity: bool = True
    """Validate the files' formats, for as many files as the profile says. It needs `formats`."""

    @classmethod
    def from_environment(
        cls, profile: Profile = DEFAULT, *, formats: bool = True, fixity: bool = False, validity: bool = True
    ) -> Self:
        """Returns options with the limits and tools that the settings name."""
        return cls(
            profile, Limits.from_environment(), formats, fixity, ScanOptions.from_environment(), validity
        )

    def scan_options(self, declared: frozenset[str]) -> ScanOptions:
        """Returns the options for scanning a package that uses these checksum algorithms."""
        algorithms = declared | {"SHA-512"} if self.fixity else declared
        percent = self.profile.validated_percent if self.validity else 0
        return replace(self.tools, algorithms=algorithms, formats=self.formats, validated_percent=percent)
