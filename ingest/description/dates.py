"""Dates as finding aids need them: in ISO form, in words, and as the span of many."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ingest.sip.dates import NOT_STATED, Day, Moment, Period
from ingest.sip.model import Value

UNKNOWN = Moment("keine Angabe")
_CACHED = 2**16
_WRITTEN = r"(?:ca\.? ?)?(?:\d\d?\.\d\d?\.\d{4}|\d{4}-\d\d-\d\d|\d{8}|\d{4})|\?"
_WRITTEN_PERIOD = re.compile(f"({_WRITTEN})(?: ?(?:[-–/]|to|bis) ?({_WRITTEN}))?", re.ASCII)


@lru_cache(maxsize=_CACHED)
def iso(moment: Moment) -> str:
    """Returns the year or the day, or nothing where the moment is no date in the years 1 to 9999."""
    first = moment.earliest
    if not first or not 1 <= first[0] <= 9999:
        return ""
    return "{:04}-{:02}-{:02}".format(*first) if first == moment.latest else f"{first[0]:04}"


def moments(value: Value) -> tuple[Moment, ...]:
    """Returns the two ends of a period, or a single date alone."""
    if isinstance(value, Period):
        return value
    if isinstance(value, Moment):
        return (value,)
    return (Moment(value),) if isinstance(value, str) else ()


@lru_cache(maxsize=_CACHED)
def usable(value: Value) -> tuple[Moment, ...]:
    """Returns `moments`, with UNKNOWN in the place of a placeholder, a slip or what is no date."""
    ends = moments(value)
    return tuple(
        end if iso(end) and not end.implausibility(starts_period=index < len(ends) - 1) else UNKNOWN
        for index, end in enumerate(ends)
    )


@lru_cache(maxsize=_CACHED)
def is_known(value: Value) -> bool:
    """Tells whether a date, or at least one end of a period, can be used."""
    return any(end is not UNKNOWN for end in usable(value))


def span(values: Iterable[Value], spans: Iterable[Period] = ()) -> Period | None:
    """Returns the period from the earliest to the latest usable date, each with its precision and `circa`.

    A period with one unknown end leaves that end open. `spans` are earlier results of this function.
    """
    dated = [*(usable(value) for value in values if is_known(value)), *spans]
    if not dated:
        return None
    known = {moment for ends in dated for moment in ends} - {UNKNOWN}
    start = UNKNOWN if any(ends[0] is UNKNOWN for ends in dated) else min(known, key=_start_order)
    end = UNKNOWN if any(ends[-1] is UNKNOWN for ends in dated) else max(known, key=_end_order)
    # One part lacks its start and another its end: what is known says more than two open ends.
    return Period(min(known, key=_start_order), end) if start is end is UNKNOWN else Period(start, end)


@lru_cache(maxsize=_CACHED)
def span_of(values: tuple[Value, ...]) -> Period | None:
    """Returns `span` for the few dates of one unit, which many units share."""
    return span(values)


def _start_order(moment: Moment) -> tuple[Day | None, bool, str]:
    return moment.earliest, not moment.circa, moment.text


def _end_order(moment: Moment) -> tuple[Day | None, bool, str]:
    return moment.latest, moment.circa, moment.text


@lru_cache(maxsize=_CACHED)
def date_text(value: Moment | Period) -> str:
    """Returns a date for people to read, or nothing where none is stated.

    What is no date stays as written.
    """
    texts = dict.fromkeys(_moment_text(moment) for moment in moments(value))
    return " – ".join(text or "?" for text in texts) if any(texts) else ""


def _moment_text(moment: Moment) -> str:
    if moment.text in NOT_STATED:
        return ""
    return ("ca. " if moment.circa else "") + (iso(moment) or moment.text)


@lru_cache(maxsize=_CACHED)
def read_period(text: str) -> Period | None:
    """Reads what `date_text` writes, and days as 31.12.1960 or 19601231. Returns None for anything else."""
    if not (found := _WRITTEN_PERIOD.fullmatch(" ".join(text.split()))):
        return None
    period = Period(_read_moment(found[1]), _read_moment(found[2] or found[1]))
    return period if all(end is UNKNOWN or end.earliest for end in period) else None


def _read_moment(text: str) -> Moment:
    parts = re.findall(r"\d+", text)
    if not parts:
        return UNKNOWN
    if len(day := parts[0]) == len("YYYYMMDD"):
        parts = [day[:4]] if day.endswith("0000") else [day[:4], day[4:6], day[6:]]
    elif len(day) < len("YYYY"):
        parts.reverse()
    return Moment("-".join(part.zfill(2) for part in parts), text.startswith("ca"))


def in_order(period: Period) -> Period:
    """Turns a period round that ends before it starts."""
    return Period(period.end, period.start) if period.is_reversed else period


@lru_cache(maxsize=_CACHED)
def iso_range(period: Period) -> tuple[str, str]:
    """Returns the usable ends for importers, which refuse an end that sorts before the start."""
    start, end = map(iso, in_order(Period(*usable(period))))
    return (start, f"{end}-12-31") if end and end < start else (start, end)
