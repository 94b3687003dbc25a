"""What amendments do to access, found by comparing the trees without and with them."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from itertools import chain

from ingest.description.access import PROTECTION_REASONS, Access, Reason, strictest
from ingest.description.amendments import (
    AMENDABLE,
    CLASSIFICATIONS,
    PUBLIC_STATUSES,
    Amendment,
    standing,
)
from ingest.description.unit import Unit

_STRICTEST = {"classification": "secret", "personal_data": "true", "public_status": "not_public"}
_CONDITIONS = {
    "classification": "classification",
    "personal_data": "privacy",
    "public_status": "public_status",
    "protection_period": "years",
}
CLOSING_FIELDS = (*_CONDITIONS, "closed_until")
"""Those whose only purpose is to close. Dates bear on access too."""


def is_strictest(field: str, value: str) -> bool:
    """Tells whether a value can neither open a unit nor be overruled, which spares building any tree."""
    return _STRICTEST.get(field) == value


def can_close(field: str, value: str) -> bool:
    """Tells whether a value closes a unit that it is given to, for some time at least."""
    return field in CLOSING_FIELDS and value not in ("unclassified", "false", "public", "0")


def may_open(field: str, value: str) -> bool:
    """Tells whether a value could open a unit, or close it for less long, in place of another."""
    return field in AMENDABLE and AMENDABLE[field].bears_on_access and not is_strictest(field, value)


def is_loosened(before: Access, after: Access, day: date) -> bool:
    """Tells whether a unit that is closed on a day is open after a change, or is closed for less long."""
    return before != after and any(
        day <= old > new for old, new in zip(_ends(before, day), _ends(after, day), strict=True)
    )


def _ends(access: Access, day: date) -> tuple[date, date]:
    """Returns the last day of protection, and the last on which anything closes the unit."""
    protection = access.protection_end or date.max
    is_for_ever = any(reason not in PROTECTION_REASONS for reason in access.reasons(day))
    return protection, date.max if is_for_ever else protection


def _pairs(before: Unit, after: Unit) -> Iterator[tuple[Unit, Unit]]:
    return zip(before.walk(), after.walk(), strict=True)


def loosened_units(before: Unit, after: Unit) -> Iterator[Unit]:
    """Yields the units that amendments open, or close for less long."""
    day = after.source.day
    return (new for old, new in _pairs(before, after) if is_loosened(old.full_access, new.full_access, day))


def openings(delivered: Unit, amended: Unit) -> Iterator[Amendment]:
    """Yields the amendments of a tree that loosen what was delivered, or what an earlier one had set."""
    loosened, given = [unit.number for unit in loosened_units(delivered, amended)], amended.source.options
    last = {unit.number: unit.last_number for unit in amended.walk()}
    by_field: dict[str, dict[int, str]] = {}
    for each in standing(given.amendments):
        earlier = by_field.setdefault(each.field, {})
        spans = [(number, last[number]) for number in each.units if number in last]
        if may_open(each.field, each.value):
            overridden = sorted(number for number, value in earlier.items() if _is_weaker(each, value))
            if any(_has_between(some, *span) for span in spans for some in (loosened, overridden)):
                yield each
        earlier.update(dict.fromkeys(each.units, each.value))


def _has_between(numbers: list[int], first: int, last: int) -> bool:
    return (index := bisect_left(numbers, first)) < len(numbers) and numbers[index] <= last


def _is_weaker(amendment: Amendment, other: str) -> bool:
    field, value = amendment.field, amendment.value
    if field == "protection_period":
        return int(value) < int(other)
    if terms := {"classification": CLASSIFICATIONS, "public_status": PUBLIC_STATUSES}.get(field):
        return terms.index(value) < terms.index(other)
    return value != other if field == "dates" else value < other  # Days, and "false" before "true".


def overruled(tree: Unit, amendments: Iterable[Amendment]) -> dict[str, Unit]:
    """Returns, by the field of an amendment in the tree, a unit whose stricter condition counts instead."""
    found = {}
    for amendment in (each for each in amendments if each.field in CLOSING_FIELDS):
        numbers = set(amendment.units)
        amended = (unit for unit in tree.walk() if unit.number in numbers)
        if unit := next(
            filter(None, (_overruling(each, amendment.field, amendment.value) for each in amended)), None
        ):
            found[amendment.field] = unit
    return found


def _overruling(unit: Unit, field: str, value: str) -> Unit | None:
    related = chain(_ancestors(unit), unit.walk())
    if field in _CONDITIONS:
        stated = ((other, getattr(other.own.conditions, _CONDITIONS[field])) for other in related)
        return next((other for other, own in stated if strictest([value, *own])[0] != value), None)
    end, years = unit.access.protection_end, str(unit.access.protection_years)
    if end == date.fromisoformat(value):
        return None
    others = list(related)
    by_day = (other for other in others if end and other.own.closed_until == end)
    return next(chain(by_day, (other for other in others if years in other.own.conditions.years)), unit)


def _ancestors(unit: Unit) -> Iterator[Unit]:
    while unit.parent:
        yield (unit := unit.parent)


def only_closing(
    amendment: Amendment, before: Unit, tree_with: Callable[[Amendment], Unit]
) -> Amendment | None:
    """Returns an amendment cut down to the units that it weakens nowhere, or None if it closes no more.

    A value replaces a unit's own, so "in house" on a whole series would lower a secret dossier in it.
    """
    weakened, tightened = _compared(before, tree_with(amendment))
    if not weakened:
        return amendment if tightened else None
    weakened, tightened = _compared(before, tree_with(amendment._replace(branch=True)))

    def highest_sound(unit: Unit) -> Iterator[int]:
        if unit.number in weakened:
            for child in unit.children():
                yield from highest_sound(child)
        elif unit.number in tightened:
            yield unit.number

    numbers = [n for unit in before.walk() if unit.number in amendment.units for n in highest_sound(unit)]
    return amendment._replace(units=numbers, branch=True) if numbers else None


def _compared(before: Unit, after: Unit) -> tuple[Collection[int], Collection[int]]:
    """Returns the numbers of the units in or below which a condition is weaker, and stricter."""
    weakened, tightened, day = set[int](), set[int](), after.source.day
    for old, new in _pairs(before, after):
        if old.access.stricter(new.access) != new.access:
            weakened.update(unit.number for unit in (new, *_ancestors(new)))
        elif _is_tightened(old.access, new.access, day):
            tightened.update(unit.number for unit in (new, *_ancestors(new)))
    return weakened, tightened


def _is_tightened(before: Access, after: Access, day: date) -> bool:
    reasons = after.reasons(day)
    is_raised = Reason.CLASSIFIED in reasons and after.classification != before.classification
    return is_raised or reasons != before.reasons(day) or is_loosened(after, before, day)
