"""What a DIP is to hold, and what it says about itself (bentō 5.13)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, get_args

Versions = Literal["both", "copies", "originals"]
"""What a DIP holds of a file that has a copy in an archival format. Any other file is always in it."""
VERSIONS: tuple[Versions, ...] = get_args(Versions)


class Confirmation(NamedTuple):
    """A person's word that units may be handed out despite their access conditions.

    It is printed in the DIP.
    """

    by: str
    reason: str


@dataclass(frozen=True, slots=True)
class Order:
    """A request for a DIP."""

    archive: str
    created: datetime
    """Protection periods are judged on its day."""
    codes: Sequence[str] = ()
    """The units' reference codes. Without any, all that the AIPs hold."""
    preparer: str = ""
    requester: str = ""
    disclaimer: str = ""
    """Where it is empty, a general one stands in."""
    confirmation: Confirmation | None = None
    language: str = "en"
    files: Versions = "both"
    previews: bool = True
    """Whether index.html shows the first page of each file."""
