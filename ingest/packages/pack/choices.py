"""What a person decides about one folder or file."""

import re
from dataclasses import dataclass
from typing import Literal

from ingest.packages.pack.refusal import PackRefusal
from ingest.sip.dates import Moment, Period, day_first

_SWISS_DAY = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}(-\d\d-\d\d)?", re.ASCII)
_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?\Z")

Dated = Literal["", "folder", "loose-files"]


@dataclass(frozen=True, slots=True)
class Choice:
    """Empty values leave the matter to `pack`."""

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
