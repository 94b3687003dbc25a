"""What goes into a conversion, and what comes out of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from ingest.container.folder import read_unchanged
from ingest.scan.model import Traits
from ingest.sip.copies import CONVERTED_FROM, CONVERTED_WITH, NOT_CONVERTED
from ingest.sip.model import Property

Failure = Literal["", "unreadable", "encrypted", "too-large", "invalid", "incomplete", "animated"]
"""The reasons of the finding `conversion-failed`."""


class Original(NamedTuple):
    """A file to convert."""

    name: str
    size: int
    chunks: Callable[[], Iterable[bytes]]


@dataclass(slots=True, eq=False)
class WorkFile:
    """An original, a copy or an attachment, with the files that were made of it."""

    name: str
    path: Path
    """Made files stay here until the converter closes. An original is gone once it is converted."""
    size: int
    relation: str = ""
    """CONVERTED_FROM or EXTRACTED_FROM, for a made file."""
    tool: str = ""
    traits: Traits = field(default_factory=Traits)
    failure: Failure = ""
    made: list["WorkFile"] = field(default_factory=list)

    @property
    def is_copy(self) -> bool:
        return self.relation == CONVERTED_FROM

    def chunks(self) -> Iterator[bytes]:
        return read_unchanged(self.path, self.size)

    def descendants(self) -> Iterator[tuple["WorkFile", "WorkFile"]]:
        """Yields each file that was made of this one, after the file that it was made of directly."""
        for file in self.made:
            yield self, file
            yield from file.descendants()

    def properties(self, origin_id: str = "") -> tuple[Property, ...]:
        """Returns what metadata.xml says about the file's conversion."""
        values = {
            self.relation: origin_id,
            CONVERTED_WITH: self.tool if self.is_copy else "",
            NOT_CONVERTED: self.failure,
        }
        return tuple(Property(name, value) for name, value in values.items() if name and value)


class FilePair(NamedTuple):
    """Work for the supervised child: one file to read, and one to write or to compare it with."""

    source: Path
    target: Path
    size: int
