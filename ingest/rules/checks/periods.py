"""Dates are possible, and fit those of the units above. In doubt, a date is taken to fit.

Protection periods cover all records, and are given on one kind of level (M_4.9).
"""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ingest.findings import Finding, Parameter
from ingest.rules.checks.entities import at_unit, unit_params
from ingest.sip.dates import Day, Moment, Period
from ingest.sip.model import Entity

_LEVELS = ("ablieferung", "ordnungssystemposition", "dossier")


class _Reach(NamedTuple):
    """How far back and forward a period must reach, however a bare year is read."""

    first: Day
    last: Day


class _Measure(NamedTuple):
    """The nearest dated unit above, and how far back and forward its period can reach."""

    unit: Entity
    period: Period
    first: Day | None
    last: Day | None


def faulty_dates(package: Entity) -> Iterator[Finding]:
    """Yields a finding for each placeholder, evident slip and reversed period."""
    for unit in package.walk():
        for code, params in _faults(unit.dates()):
            yield at_unit(code, unit, None, **params)


@lru_cache(maxsize=2**14)
def _faults(dates: tuple[tuple[str, Moment | Period], ...]) -> list[tuple[str, dict[str, Parameter]]]:
    faults: list[tuple[str, dict[str, Parameter]]] = []
    for name, value in dates:
        if implausible := _implausible(value):
            faults += [
                ("date-implausible", {"reason": reason, "element": name, "date": text})
                for text, reason in implausible.items()
            ]
        elif isinstance(value, Period) and value.is_reversed:
            faults.append(("period-reversed", {"element": name, **_dates(value)}))
    return faults


def _implausible(value: Moment | Period) -> dict[str, str]:
    """Returns why a date, or each end of a period, is implausible, by its text."""
    ends = [(value.start, True), (value.end, False)] if isinstance(value, Period) else [(value, False)]
    return {end.text: reason for end, starts in ends if (reason := end.implausibility(starts_period=starts))}


def unexplained_estimates(package: Entity) -> Iterator[Finding]:
    """Yields a finding for each dossier whose dates are estimated without a note."""
    for unit in package.walk():
        period = unit.period if unit.kind == "dossier" else None
        if (
            period
            and (period.start.circa or period.end.circa)
            and not unit.text("entstehungszeitraumAnmerkung")
        ):
            yield at_unit("estimate-unexplained", unit)


def misplaced_periods(package: Entity, today: date) -> Iterator[Finding]:
    """Yields a finding for each period that lies in the future, or outside that of the unit above.

    A period with a finding of its own is no measure for others, and is not measured itself.
    """
    now = (today.year, today.month, today.day)
    pending: list[tuple[Entity, _Measure | None]] = [(package, None)]
    while pending:
        unit, measure = pending.pop()
        if (period := unit.period) and (reach := _least_reach(period)):
            if reach.last > now:
                yield at_unit("period-in-future", unit, None, **_dates(period))
            else:
                if measure and (_before(reach.first, measure.first) or _before(measure.last, reach.last)):
                    above = unit_params(measure.unit, "other_unit") | _dates(measure.period, "other_")
                    yield at_unit("period-outside-parent", unit, None, **_dates(period), **above)
                if unit.children:
                    measure = _Measure(unit, period, period.start.earliest, period.end.latest)
        if unit.children:
            pending.extend((child, measure) for child in reversed(unit.children))


@lru_cache(maxsize=2**14)
def _least_reach(period: Period) -> _Reach | None:
    first, last = period.start.latest or period.end.latest, period.end.earliest or period.start.earliest
    return (
        _Reach(first, last)
        if first and last and not period.is_reversed and not _implausible(period)
        else None
    )


def _before(one: Day | None, other: Day | None) -> bool:
    return one is not None and other is not None and one < other


def _dates(period: Period, prefix: str = "") -> dict[str, Parameter]:
    return {f"{prefix}start": period.start.text, f"{prefix}end": period.end.text}


def unprotected(unit: Entity) -> Iterator[Finding]:
    """Yields a finding for each unit that no protection period covers.

    A unit without a period stands for all below it, since a period there would cover them.
    """
    if unit.text("schutzfrist"):
        return
    if unit.kind == "dossier" or (unit.kind == "mappe" and _has_files(unit)):
        yield at_unit("protection-missing", unit)
        return
    for child in unit.children:
        yield from unprotected(child)


def _has_files(binder: Entity) -> bool:
    return bool(binder.references) or any(
        child.references for child in binder.children if child.kind == "dokument"
    )


def mixed_protection_levels(package: Entity) -> Iterator[Finding]:
    """Yields one finding if protection periods are given on more than one kind of level."""
    protected = (unit for unit in package.walk() if unit.kind in _LEVELS and unit.text("schutzfrist"))
    first = next(protected, None)
    if first and (other := next((unit for unit in protected if unit.kind != first.kind), None)):
        yield at_unit("protection-mixed", other, None, **unit_params(first, "other_unit"))
