"""What the archive adds to a package when it accepts it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID

from ingest.description import DescriptionOptions
from ingest.packages.aip.history import Action


@dataclass(frozen=True, slots=True)
class Terms:
    """The archive's decisions about one submission, and its history so far."""

    submission: UUID
    """The AIPs' ids follow from it and the reference code, so a second try makes no second AIP."""
    description: DescriptionOptions
    history: Sequence[Action]
    """From receipt to acceptance."""
    report: Callable[[], Iterable[bytes]]
    """The report of the check as JSON, with the waivers. A generator, since it is not always read."""
    per_dossier: bool = False
    made_with: Mapping[str, str] = field(default_factory=dict)
    """Settings that shaped the AIPs, so that a repeat with other ones can be told from a second try."""
    organisation: str = ""
