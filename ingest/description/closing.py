"""The year in which a dossier was closed, from whose end its protection period counts."""

from functools import lru_cache

from ingest.description.dates import UNKNOWN, moments, usable
from ingest.sip.dates import NOT_STATED, Moment, Period
from ingest.sip.model import Entity

_Dates = tuple[tuple[str, Moment | Period], ...]


def closing_year(dossier: Entity, estimated_end_margin: int) -> int | None:
    """Returns the latest year of any date in a dossier, or None if one of them leaves the end in doubt.

    An estimated end counts as `estimated_end_margin` years later than it says.
    """
    distinct = {(entity.kind == "dossier", entity.dates()) for entity in dossier.walk()}
    years = [_last_year(dates, is_dossier, estimated_end_margin) for is_dossier, dates in distinct]
    return None if None in years else max(filter(None, years))


@lru_cache(maxsize=2**14)
def _last_year(dates: _Dates, needs_end: bool, margin: int) -> int | None:
    """Returns the latest year among one entity's dates: 0 if it has none, and None if they are in doubt."""
    if any(_is_unusable(value) for _, value in dates) or not _ends_soundly(dict(dates), needs_end):
        return None
    years = [0]
    for _, value in dates:
        *starts, end = usable(value)
        years += [start.latest[0] for start in starts if start.latest]
        if end.latest:
            years.append(end.latest[0] + margin * end.circa)
    return max(years)


def _is_unusable(value: Moment | Period) -> bool:
    """Tells whether a date is stated but cannot be used, or a period ends before it begins."""
    pairs = zip(moments(value), usable(value), strict=True)
    has_bad_date = any(kept is UNKNOWN and given.text not in NOT_STATED for given, kept in pairs)
    return has_bad_date or (isinstance(value, Period) and value.is_reversed)


def _ends_soundly(dates: dict[str, Moment | Period], needs_end: bool) -> bool:
    """Tells whether an entity that speaks of its end has one, and does not close before it begins."""
    period, opened, closed = map(dates.get, ("entstehungszeitraum", "eroeffnungsdatum", "abschlussdatum"))
    if closed and closed != Moment(""):
        end = usable(closed)[-1]
        beginnings = [usable(value)[0] for value in (period, opened) if value]
        return end is not UNKNOWN and not any(Period(start, end).is_reversed for start in beginnings)
    return usable(period)[-1] is not UNKNOWN if period else not needs_end
