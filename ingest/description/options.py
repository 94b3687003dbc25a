"""What the archive decides about a description."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, get_args

from ingest.description.amendments import Amendment
from ingest.description.tables import LANGUAGES
from ingest.errors import InputError

Numbering = Literal["sequential", "hierarchical", "given"]
NUMBERINGS: tuple[Numbering, ...] = get_args(Numbering)

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class DescriptionOptions:
    """How the tree is built and its finding aids are written."""

    reference_code: str = "SIG"
    title: str = ""
    """Of the fonds. Where it is empty, the package supplies one."""
    numbering: Numbering = "sequential"
    inherit: bool = False
    file_items: bool = False
    language: str = "en"
    """Of the labels in EAD and CSV."""
    vocabulary: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """A profile's further terms, as {field: {term: target}}."""
    aip_reference: str = ""
    """The AIP of every unit that `dossier_aips` does not cover."""
    file_base: str | None = None
    """Goes before a file's path in links. Where it is given, xIsadg 2.1 and 3.0 get file locators."""
    file_places: Mapping[str, str] = field(default_factory=dict)
    """By a file's path: where its links lead instead, if it does not lie below `file_base`."""
    as_of: date | None = None
    """The day on which protection periods are judged. By default, the day of writing."""
    publish_protected: bool = False
    """Whether a unit that only a protection period closes may be published."""
    estimated_end_margin: int = 10
    """The years by which an estimated end prolongs a protection period."""
    dossier_aips: Sequence[str] = ()
    """The AIP of each outermost dossier, in their order, where each has its own."""
    default_protection_period: int | None = None
    """In years, for a package that says nothing about a protection period."""
    amendments: Sequence[Amendment] = ()
    first_code: str = ""
    """The reference code that the delivery was archived under. A catalogue goes on knowing it by that."""
    first_fonds_code: str = ""
    """The same for the delivery that began its fonds, where that is another."""

    def __post_init__(self) -> None:
        if not self.reference_code.strip():
            raise InputError("The reference code is empty.")
        texts = {"reference code": self.reference_code, "title": self.title, "AIP": self.aip_reference}
        for name, text in texts.items():
            if found := _NOT_IN_XML.search(text):
                raise InputError(f"The {name} holds U+{ord(found[0]):04X}, which XML does not allow.")
        if self.numbering not in NUMBERINGS:
            raise InputError(f"The numbering must be one of {', '.join(NUMBERINGS)}, not {self.numbering!r}.")
        if self.language not in LANGUAGES:
            raise InputError(f"The language must be one of {', '.join(LANGUAGES)}, not {self.language!r}.")
