"""How far each unit may be published, and how that differs between two states of one delivery."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import groupby

from ingest.description.access import PROTECTION_REASONS
from ingest.description.unit import Unit


class Openness(IntEnum):
    """How far a unit may be published, from the most open to the least. The numbers are stored."""

    OPEN = 0
    PROTECTED = 1
    """Only a protection period closes it, so `publish_protected` lets it be published."""
    CLOSED = 2
    ABSENT = 3


Shift = Sequence[int]
"""The first and the last number of a run of units, and their openness before and after."""


def openness_of(tree: Unit) -> bytearray:
    """Returns the openness of each unit, at the place of its number."""
    found = bytearray([Openness.ABSENT]) * (tree.last_number + 1)
    for unit in tree.walk():
        reasons = unit.withheld_for
        is_for_ever = any(reason not in PROTECTION_REASONS for reason in reasons)
        found[unit.number] = Openness.CLOSED if is_for_ever else bool(reasons)
    return found


def shifts_between(before: bytearray, after: bytearray) -> list[Shift]:
    """Returns the runs of units whose openness differs."""
    shifts: list[Shift] = []
    first = 0
    for (old, new), run in groupby(zip(before, after, strict=True)):
        length = sum(1 for _ in run)
        if old != new:
            shifts.append([first, first + length - 1, old, new])
        first += length
    return shifts


def newly_closed(shifts: Iterable[Shift]) -> list[int]:
    """Returns the units that some shifts, in their order, leave less open than they have been meanwhile."""
    most_open: dict[int, int] = {}
    today: dict[int, int] = {}
    for first, last, before, after in shifts:
        for number in range(first, last + 1):
            most_open[number], today[number] = min(most_open.get(number, before), before), after
    return sorted(number for number, now in today.items() if most_open[number] < now < Openness.ABSENT)
