"""What a person says about a folder and about single things in it, and why packing may refuse that."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

from ingest.errors import InputError
from ingest.rules.wording import phrase
from ingest.sip.dates import Moment, Period, day_first
from ingest.sip.names import normalise

_SWISS_DAY = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}(-\d\d-\d\d)?", re.ASCII)
_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?\Z")

Dated = Literal["", "folder", "loose-files"]

PACK_VERSIONS = ("4.0", "4.1", "5.0", "5.1")

_LONGEST_NAME_PART = 24
"""The top folder's name counts towards the length of every path."""


class PackRefusal(InputError):
    """Why a folder, or a choice about it, cannot be packed. The table `pack` of phrases.toml words it."""

    def __init__(self, key: str, /, **values: str | int) -> None:
        self.key, self.values = key, values
        super().__init__(self.text("en"))

    def text(self, language: str) -> str:
        """Returns the message in one of the four languages."""
        return phrase("pack", self.key, language, **self.values)


@dataclass(frozen=True, slots=True)
class Choice:
    """What a person decides about one folder or file. Empty values leave the matter to `pack`."""

    title: str = ""
    start: str = ""
    """A year or a day, such as 2012 or 2012-03-13."""
    end: str = ""
    personal_data: bool = False
    """On a folder, it holds for all dossiers in it. On a file, for its dossier."""
    leave_out: bool = False
    dates_inside: bool = False
    """Whether photos and mails count by when they were taken or sent. On a folder, for all in it."""
    dated: Dated = ""
    """Which of a folder's dossiers the dates were typed for. If empty, the one that the depth makes."""


def typed_period(start: str, end: str) -> tuple[str, str]:
    """Returns two dates in the standard's notation, from how people and Excel write them."""
    period = Period(_typed_date(start, starts_period=True), _typed_date(end, starts_period=False))
    if period.is_reversed:
        raise PackRefusal("reversed", start=start, end=end)
    return period.start.text, period.end.text


def _typed_date(typed: str, starts_period: bool) -> Moment:
    text = _TIME.sub("", typed.strip())
    if day := _SWISS_DAY.fullmatch(text):
        text = f"{day[3]}-{day[2]:0>2}-{day[1]:0>2}"
    moment = Moment(text)
    if text and not (_ISO_DATE.fullmatch(text) and moment.earliest):
        raise PackRefusal("date", value=typed)
    if cause := moment.implausibility(starts_period=starts_period):
        raise PackRefusal(f"date-{cause}", value=typed)
    return moment


def refusal_of(period: Period) -> PackRefusal | None:
    """Returns why a period that is written correctly still cannot be used."""
    try:
        typed_period(day_first(period.start.text), day_first(period.end.text))
    except PackRefusal as refusal:
        return refusal
    return None


@dataclass(frozen=True, slots=True)
class PackOptions:
    """What a folder cannot say about itself, and how it is to be packed."""

    office: str
    creator: str | None = None
    title: str | None = None
    reference: str | None = None
    protection_years: int | None = None
    protection_category: str | None = None
    dossier_depth: int = 1
    """Folders at this depth are dossiers, those above positions, those below sub-dossiers."""
    documentation: Path | None = None
    """A folder that becomes 1_DOK, while the packed one becomes 2_DATEN."""
    schema_version: str = "5.0"
    language: str = "en"
    """Of the note that says how the dates were estimated."""
    day: date = field(default_factory=date.today)
    choices: Mapping[str, Choice] = field(default_factory=dict, hash=False)
    """By the path in the folder, with forward slashes. That of the folder itself is empty."""
    convert: bool = False
    """Whether to add copies in archival formats."""
    estimated_end_margin: int = 10
    """As the archive's profile has it. A closure until a year is turned into a period with it."""

    @property
    def top_folder(self) -> str:
        """The name of the package's top folder, from the day, the office and the reference."""
        parts = [_name_part(text) for text in (self.office, self.reference) if text]
        return "_".join(["SIP", f"{self.day:%Y%m%d}", *parts])


def _name_part(text: str) -> str:
    words = re.findall("[A-Za-z0-9]+", normalise(text))
    return "-".join(words)[:_LONGEST_NAME_PART].rstrip("-") or "X"
