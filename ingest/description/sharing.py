"""The conditions that a unit takes on by sharing a file with another."""

from collections import Counter, defaultdict
from functools import reduce

from ingest.container.names import comparable
from ingest.description.access import Access
from ingest.description.unit import Unit


def shared_access(fonds: Unit) -> dict[int, Access]:
    """Returns, by unit number, the strictest conditions of all units that have a file in or below it."""
    result: dict[int, Access] = {}
    for holders in _holders(fonds):
        access = reduce(Access.stricter, {holder.access for holder in holders})
        for holder in holders:
            unit: Unit | None = holder
            while unit:
                result[unit.number] = access.stricter(result.get(unit.number))
                unit = unit.parent
    return result


def _holders(fonds: Unit) -> list[list[Unit]]:
    """Returns the units of each file that has several: by one id, or by being listed twice."""
    index = fonds.source.files
    times_listed = Counter(comparable(file.path) for file in index.by_id.values())
    shared = {path for path, count in times_listed.items() if count > 1}
    shared.update(comparable(index.by_id[id].path) for id in index.shared if id in index.by_id)
    holders = defaultdict(list)
    # A file stays as closed as a discarded unit that it belonged to, and discarding a file opens no unit.
    units = (unit for top in (fonds, *fonds.source.discarded) for unit in top.walk())
    for unit in units if shared else ():
        for path in shared.intersection(comparable(file.path) for file in unit.delivered_files):
            holders[path].append(unit)
    return [units for units in holders.values() if len(units) > 1]
