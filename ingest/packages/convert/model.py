"""What goes into a conversion, and what comes out of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from ingest.container.folder import read_unchanged
from ingest.scan.model import Traits
from ingest.sip.conversions import CONVERTED_FROM, CONVERTED_WITH, NOT_CONVERTED
from ingest.sip.model import Property

Failure = Literal[
    "",
    "unreadable",
    "unsupported",
    "encrypted",
    "too-large",
    "too-many",
    "invalid",
    "incomplete",
    "differs",
    "hidden",
    "no-font",
    "animated",
    "not-judged",
]
"""The reasons of the finding `conversion-failed`."""


class Refusal(Exception):
    """A file can have no faithful copy."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


class Original(NamedTuple):
    """A file to convert."""

    name: str
    size: int
    chunks: Callable[[], Iterable[bytes]]
    earlier_copy: Callable[[], Iterable[bytes]] | None = None
    """A PDF that was made of it before, to be judged again."""


@dataclass(slots=True, eq=False)
class WorkFile:
    """An original, a copy or a file that was taken out of another, with the files that were made of it."""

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
    earlier_copy: Literal["", "sound", "wrong"] = ""
    """The verdict on it, if there is one and the original can be read."""

    @property
    def is_copy(self) -> bool:
        """Whether it was converted from another file, and is neither an original nor an attachment."""
        return self.relation == CONVERTED_FROM

    def chunks(self) -> Iterator[bytes]:
        """Yields its bytes from scratch space."""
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


class Task(NamedTuple):
    """Work on one file for the sandboxed child."""

    source: Path
    target: Path
    """What to write, or to compare the source with."""
    size: int
    name: str
    """What people call the source. A sheet can print that in its footer."""
    kind: str
    most_files: int
    most_bytes: int
    """The bounds of what may be taken out of the source."""


class Prepared(NamedTuple):
    """What the child has made of an original."""

    failure: Failure = ""
    kind: str = ""
    """What the original is, by its content. Empty for a file that is left as it is."""
    written: Annotated[str, Meta(pattern=r"\A[a-z]*\Z")] = ""
    """The extension that the task's target has got. Empty if there is nothing to print."""
    members: tuple[str, ...] = ()
    """The names of the files in a mail, a mailbox or a ZIP. They lie beside the target, numbered from 0."""
    shows_name: bool = False
    """The print has the original's name in it, so a file with the same bytes can have another copy."""
