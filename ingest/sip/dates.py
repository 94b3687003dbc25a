"""The standard's dates: a day, a year or "keine Angabe", each perhaps an estimate."""

import re
from calendar import isleap
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

Day = tuple[int, int, int]
"""Year, month and day. Not a `date`, because XML Schema allows years before 1 and after 9999."""

_YEAR = r"-?(?!0000)(?:\d{4}|[1-9]\d{4,18})"
_ZONE = r"Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00)"
_TIME = r"T\d\d:\d\d:\d\d(?:\.\d+)?"
_DATE = re.compile(rf"({_YEAR})(?:-(\d\d)-(\d\d)(?:{_TIME})?)?(?:{_ZONE})?", re.ASCII)
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

_ISO_DAY = re.compile(r"\b(\d{4})-(\d\d)-(\d\d)\b")

NOT_STATED = ("", "keine Angabe")

_LAST_YEAR = 9999
_FIRST_PLAUSIBLE_YEAR = 1000
_NULL_DAYS = frozenset([(1, 1, 1), (1601, 1, 1), (1753, 1, 1), (1899, 12, 30)])
"""What .NET, Windows, SQL Server and Office write for "no date"."""
_EPOCHS = frozenset([(1900, 1, 1), (1970, 1, 1), (1980, 1, 1)])
"""The same of Excel, Unix and DOS. A period may well begin on such a day, but hardly ends on one."""
_ZERO_TIMES = (
    *(datetime(*day) for day in _NULL_DAYS | _EPOCHS),
    datetime(1904, 1, 1),  # The classic Mac OS
    datetime(1979, 11, 30),  # DOS's day 0 of month 0, as unzip programs work it out
    datetime(2098, 1, 1),  # Unix's zero, wrapped round in DOS's seven bits for the year
    # Where a time ends up that does not fit into 32 bits, HFS, DOS or ext4.
    *(datetime(1901, 12, 13, 21), datetime(2038, 1, 19), datetime(2106, 2, 7)),
    *(datetime(2040, 2, 6), datetime(2107, 12, 31), datetime(2446, 5, 11)),
)
_ZERO_INSTANTS = (
    datetime(1946, 2, 14, 8, 34, 56),  # The Finder's two marks of an unfinished copy
    datetime(1984, 1, 24, 8),
    datetime(2000, 1, 1),  # A device whose clock was never set
    datetime(2001, 1, 1),  # macOS
)
"""Records do arise on these days, so only the very second counts."""
_ZERO_YEARS = frozenset(zero.year + step for zero in (*_ZERO_TIMES, *_ZERO_INSTANTS) for step in (-1, 0, 1))
_SWISS_OFFSETS = (timedelta(0), timedelta(hours=1), timedelta(hours=2))

Implausible = Literal["placeholder", "slip"]


class Moment(NamedTuple):
    """A date as the producer wrote it."""

    text: str
    circa: bool = False

    @property
    def earliest(self) -> Day | None:
        """The first day that the moment covers; None for "keine Angabe" and for what is no date."""
        return _span(self.text)[0]

    @property
    def latest(self) -> Day | None:
        """The last day that the moment covers."""
        return _span(self.text)[1]

    def implausibility(self, *, starts_period: bool = False) -> Implausible | None:
        """Tells whether the date is a program's stand-in for "no date", or an evident typing slip."""
        first, last = _span(self.text)
        if first is None:
            return None
        if first[0] == _LAST_YEAR:
            return "placeholder"
        if first == last and (first in _NULL_DAYS or (first in _EPOCHS and not starts_period)):
            return "placeholder"
        return None if _FIRST_PLAUSIBLE_YEAR <= first[0] < _LAST_YEAR else "slip"


class Period(NamedTuple):
    """The time from one date to another, both included."""

    start: Moment
    end: Moment

    @property
    def is_reversed(self) -> bool:
        """Whether it ends before it begins. A year stands for all its days."""
        first, last = self.start.earliest, self.end.latest
        return first is not None and last is not None and last < first


@lru_cache(maxsize=2**16)
def _span(text: str) -> tuple[Day, Day] | tuple[None, None]:
    match = _DATE.fullmatch(text)
    if not match:
        return None, None
    year = int(match[1])
    if not match[2]:
        return (year, 1, 1), (year, 12, 31)
    month, day = int(match[2]), int(match[3])
    if not 1 <= month <= 12 or not 1 <= day <= _DAYS_IN_MONTH[month - 1] + (month == 2 and isleap(year)):
        return None, None
    return (year, month, day), (year, month, day)


def is_zero_time(moment: datetime) -> bool:
    """Tells whether a file's date is what a system puts for none, in any time zone."""
    if moment.year not in _ZERO_YEARS:
        return False
    local = moment.replace(tzinfo=None)
    if any(abs(local - zero) <= timedelta(days=1) for zero in _ZERO_TIMES):
        return True
    return any(
        local - zero in _SWISS_OFFSETS or moment == zero.replace(tzinfo=UTC) for zero in _ZERO_INSTANTS
    )


def day_first(text: str) -> str:
    """Rewrites each ISO day in a text as it is written in Switzerland. Years alone stay."""
    return _ISO_DAY.sub(r"\3.\2.\1", text)


def dated(name: str, text: str) -> str:
    """Returns a field's text with `day_first` if it is a date field. A reference may look like a date too."""
    return day_first(text) if name.lower().endswith(("datum", "zeitraum")) else text
