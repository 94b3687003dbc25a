"""What a reader finds in a record."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from PIL.Image import Image

PAGE_BREAK = "\f"
PAGE_CHARACTERS = 3000
"""About so much is a page where a format has no pages of its own."""
LARGEST_WHOLE_BYTES = 2**26
"""For the formats whose readers hold all of a file in memory."""

Unread = Literal[
    "",
    "format",  # there is no reader for it
    "part",  # there is none for a file inside it
    "locked",
    "limit",
    "failed",
]


class Unsupported(Exception):
    """The file may be sound, but is of a sort that no reader knows."""


class Encrypted(Exception):
    """The content cannot be read without a key."""


class TooLarge(Exception):
    """The file is past a limit."""


class Member(NamedTuple):
    """A file inside another."""

    name: str
    chunks: Iterable[bytes]
    kind: str = ""
    """Empty where its content has to tell."""


class Picture(NamedTuple):
    """What may be a scan."""

    frames: Callable[[], Iterable["Image"]]
    text: str = ""
    """The few words that it has as text."""


Piece = str | Member | Picture
"""A page's text, or something that has to be read in turn."""


class Page(NamedTuple):
    """A page of a file's text."""

    number: int
    """As the file's preview counts, from 1."""
    member: str
    """The file inside that it belongs to, such as an attachment."""
    text: str


@dataclass(slots=True)
class Reading:
    """A record's text as it was saved: with the results of its fields, and without deleted or hidden text."""

    passages: list[str] = field(default_factory=list)
    """What a print shows at least once, headers and footers included."""
    cells: list[tuple[str, ...]] = field(default_factory=list)
    """The numbers and dates of a workbook. Each has all its right spellings, the usual one first."""
    extras: list[str] = field(default_factory=list)
    """What a print may show, such as the header of even pages or the name of a sheet."""
    asides: list[str] = field(default_factory=list)
    """What no print shows: comments, and hidden or deleted text."""
    open_figures: int = 0
    """How many numbers a print has that cannot be foretold, such as a formula's that has no saved value."""
    has_drawings: bool = False
    """It has charts or embedded objects, whose labels are not read."""
    has_hidden_cells: bool = False
    shows_file_name: bool = False
    """A header or a footer stands for the file's own name."""

    @property
    def text(self) -> str:
        """The passages, and each cell in its usual spelling, as lines."""
        return "\n".join([*self.passages, *(spellings[0] for spellings in self.cells)])

    def all_text(self) -> list[str]:
        """Returns all that was read, whether or not a print shows it."""
        shown = set(self.passages)
        # Among the extras are the sizes of shapes and the like.
        others = (each for each in (*self.extras, *self.asides) if len(each) > 9 or not each.isdecimal())
        return [self.text, *(each for each in dict.fromkeys(others) if each.strip() and each not in shown)]

    def add(self, text: str, is_printed: bool = True) -> None:
        """Notes text that a print must show, or else may show."""
        (self.passages if is_printed else self.extras).append(text)


def decoded(data: bytes, charset: str | None = None) -> str:
    """Returns bytes as text. Many records state no character set, or a wrong one."""
    stated = (charset or "").lower().replace("_", "-")
    # What claims to be one of these is nearly always UTF-8 or Windows-1252, and they agree where it is not.
    is_doubtful = stated in ("", "iso-8859-1", "iso8859-1", "latin1", "latin-1", "us-ascii", "ascii")
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        stated, is_doubtful = "utf-16", False
    for each in ("utf-8",) if is_doubtful else (stated, "utf-8"):
        try:
            return data.decode(each).removeprefix("\ufeff")
        except (LookupError, UnicodeDecodeError):
            continue
    return data.decode("cp1252", "replace")


def require_small(path: Path) -> Path:
    """Returns the path of a file that may be read into memory."""
    if path.stat().st_size > LARGEST_WHOLE_BYTES:
        raise TooLarge
    return path


def paged(texts: Iterable[str]) -> Iterator[str]:
    """Joins texts, and cuts them into pages: at each `PAGE_BREAK`, and else at the end of a line."""
    rest = ""
    for text in texts:
        *closed, rest = (rest + text).split(PAGE_BREAK)
        for section in closed:
            yield from filter(str.strip, _cut(section))
        *whole, rest = _cut(rest)
        yield from filter(str.strip, whole)
    yield from filter(str.strip, [rest])


def _cut(text: str) -> Iterator[str]:
    start = 0
    while len(text) - start > PAGE_CHARACTERS:
        half, limit = start + PAGE_CHARACTERS // 2, start + PAGE_CHARACTERS
        end = text.rfind("\n", half, limit) + 1 or text.rfind(" ", half, limit) + 1 or limit
        yield text[start:end]
        start = end
    yield text[start:]
