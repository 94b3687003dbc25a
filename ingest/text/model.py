"""What a reader finds in a record."""

from dataclasses import dataclass, field


class Unsupported(Exception):
    """The file may be sound, but is of a sort that no reader knows."""


class Encrypted(Exception):
    """The content cannot be read without a key."""


@dataclass(slots=True)
class Reading:
    """A record's text as it was saved: with the results of its fields, and without deleted or hidden text."""

    passages: list[str] = field(default_factory=list)
    """What a print shows at least once, headers and footers included."""
    cells: list[tuple[str, ...]] = field(default_factory=list)
    """The numbers and dates of a workbook. Each has all its right spellings, the usual one first."""
    extras: list[str] = field(default_factory=list)
    """What a print may show, such as the header of even pages or the name of a sheet."""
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
