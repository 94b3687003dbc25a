"""What a format's check can come to."""

from importlib.metadata import version
from typing import BinaryIO, NamedTuple

from ingest.container.names import storable
from ingest.scan.model import Feature, Problem

_LONGEST_DETAIL = 300


class Observed(NamedTuple):
    """What a check saw in a valid file."""

    features: tuple[Feature, ...] = ()
    """For the profile's policy to judge."""
    schema: str = ""
    """Where an XML file says that its schema lies."""


class Verdict(NamedTuple):
    """The outcome of validating one file."""

    validator: str
    problem: Problem | None = None
    features: tuple[Feature, ...] = ()
    violations: tuple[str, ...] = ()
    schema: str = ""


class Unsound(Exception):
    """A file is not valid.

    `cause` is a key of that table in phrases.toml, and `detail` is for specialists.
    """

    def __init__(self, cause: str, detail: object) -> None:
        super().__init__(cause, detail)
        self.cause, self.detail = cause, storable(" ".join(str(detail).split())[:_LONGEST_DETAIL])


class Damaged(Unsound):
    """The file is cut off or cannot be decoded."""


class Invalid(Unsound):
    """The file can be read, but breaks its standard."""


class CannotJudge(Exception):
    """The file uses something that the check does not know, or is too large for it."""


def tool(distribution: str = "Accessio") -> str:
    """Returns the name of a library, or our own, with its version."""
    return f"{distribution} {version(distribution)}"


def read_exactly(stream: BinaryIO, count: int, part: str) -> bytes:
    """Reads a part of a file, and raises Damaged if the file ends before it does."""
    data = stream.read(count)
    if len(data) < count:
        raise Damaged("cut-off", f"it ends inside {part}")
    return data
