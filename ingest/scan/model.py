"""What a scan learns about one file."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

from ingest.findings import Finding
from ingest.text.model import Unread
from ingest.text.signs import Sign

Check = Literal["formats", "encryption", "virus", "format-validity", "text"]

Encryption = Literal[
    "pdf",  # cannot be opened without a password or a key
    "pdf-restricted",  # opens freely, but is encrypted under an owner password, which A_2.6-1 forbids too
    "office",
    "opendocument",
    "zip",
    "7z",
    "smime",
    "pgp",
    "member",  # a ZIP or a mail that holds an encrypted file
]

Feature = tuple[str, str]
"""A key of the profile's policy and a file's value for it, such as ("tiff_compression", "lzw")."""


class Format(NamedTuple):
    """A file format as PRONOM names it."""

    puid: str
    """The PRONOM id, such as fmt/354."""
    name: str
    version: str
    mime: str
    """Like `version`, empty where PRONOM gives none."""


class Inspection(NamedTuple):
    """What a look into a file shows, beyond its format."""

    encryption: Encryption | None = None
    pdf_version: str = ""
    """Such as "1.7", for a PDF that could be opened."""
    pdfa_claim: str = ""
    """Such as "2b"."""


class Problem(NamedTuple):
    """Why a file is not valid."""

    is_damage: bool
    """It is cut off or cannot be decoded. Otherwise it can be read, but breaks its standard."""
    cause: str
    """A key of the table `cause` in phrases.toml."""
    detail: str
    """For specialists, in English."""
    format: str = ""
    """What the file was checked as. A damaged one often has no PRONOM id."""


class Contents(NamedTuple):
    """What reading a file's text has shown. It holds none of that text."""

    signs: tuple[Sign, ...] = ()
    unread: Unread = ""
    scan_count: int = 0
    """How many of its pages are pictures that nothing has read."""
    scan_pages: tuple[int, ...] = ()
    """The first of them."""

    @property
    def is_cut_short(self) -> bool:
        """Whether it has a reader, which did not get through."""
        return self.unread in ("limit", "failed", "locked")

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> Self:
        signs, unread, count, pages = data
        return cls(
            tuple(Sign(kind, total, tuple(at)) for kind, total, at in signs), unread, count, tuple(pages)
        )


class Traits(NamedTuple):
    """All that is known of a file but its digests. Most files of a package share theirs with many others."""

    format: Format | None = None
    extension_mismatch: bool = False
    encryption: Encryption | None = None
    virus: str | None = None
    violations: tuple[str, ...] = ()
    unchecked: tuple[Check, ...] = ()
    validator: str = ""
    problem: Problem | None = None
    features: tuple[Feature, ...] = ()
    contents: Contents = Contents()

    def without(self, check: Check) -> Self:
        """Returns the same traits for a file that this check could not judge."""
        return self._replace(unchecked=(*self.unchecked, check))

    def as_json(self) -> dict[str, object]:
        return self._asdict() | {
            "format": self.format and self.format._asdict(),
            "problem": self.problem and self.problem._asdict(),
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(**data)._replace(
            format=data["format"] and Format(**data["format"]),
            problem=data.get("problem") and Problem(**data["problem"]),
            violations=tuple(data["violations"]),
            unchecked=tuple(data["unchecked"]),
            features=tuple(map(tuple, data.get("features", ()))),
            contents=Contents.from_json(data.get("contents", Contents())),
        )


class FileScan(NamedTuple):
    """A file's digests together with its traits."""

    digests: Mapping[str, str]
    """Lower-case hex by the names in `ALGORITHMS`. Empty where there is a `fault`."""
    fault: Finding | None = None
    """Why the file cannot be read: file-unreadable or container-unsafe-entry, without a path."""
    format: Format | None = None
    """None if unknown. Also for an empty or unreadable file, and where the check did not run."""
    extension_mismatch: bool = False
    """PRONOM does not list the file's extension for `format`."""
    encryption: Encryption | None = None
    virus: str | None = None
    """The name of clamd's signature."""
    violations: tuple[str, ...] = ()
    """The PDF/A rules that veraPDF found broken, such as "ISO 19005-1:2005 6.3.4-1", or its error."""
    unchecked: tuple[Check, ...] = ()
    """Checks that were on, but could not judge this file: too big for clamd, or it crashed a library."""
    validator: str = ""
    """The tool that judged the file's validity, with its version. Empty if none did."""
    problem: Problem | None = None
    features: tuple[Feature, ...] = ()
    contents: Contents = Contents()
