"""The ids and the file name by which a catalogue knows a fonds again at the next import.

None of them changes when a unit is amended or removed, or when the fonds gets another reference code.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import quote

from ingest.description.unit import TreeContext, Unit

_LONGEST_URN = 255
"""ArchivesSpace refuses a longer one."""


def file_stem(first_code: str) -> str:
    """Returns what the name of a fonds' finding aid begins with. AtoM remembers an import under that name."""
    return re.sub("[^A-Za-z0-9]", "-", first_code)


def fonds_urn(tree: Unit) -> str:
    """Returns the address by which AtoM finds the fonds that an EAD file replaces."""
    code = _fonds_code(tree)
    urn = f"urn:accessio:{quote(code, safe='')}"
    return urn if len(urn) <= _LONGEST_URN else f"urn:accessio:{_digest(code)}"


def with_ids(tree: Unit) -> Iterator[tuple[Unit, str, str]]:
    """Yields every unit, each before its children, with its id and its parent's."""
    deliveries: dict[TreeContext, _DeliveryIds] = {}
    yield tree, _fonds_code(tree), ""
    pending = [(_fonds_code(tree), tree.children())]
    while pending:
        parent_id, children = pending[-1]
        for unit in children:
            if unit.source not in deliveries:
                deliveries[unit.source] = _DeliveryIds(unit.source)
            yield unit, (own_id := deliveries[unit.source].take(unit)), parent_id
            if unit.child_count:
                pending.append((own_id, unit.children()))
                break
        else:
            pending.pop()


class _DeliveryIds:
    """Gives out the ids of one delivery. Where a name occurs again, it gets `~2`, `~3` and so on."""

    def __init__(self, source: TreeContext) -> None:
        self._code = _first_code(source)
        self._taken: dict[str, int] = {}
        self._discarded: defaultdict[str, list[int]] = defaultdict(list)
        for unit in (unit for top in source.discarded for unit in top.walk()):
            self._discarded[_name(unit).lower()].append(unit.number)

    def take(self, unit: Unit) -> str:
        key = (name := _name(unit)).lower()  # A catalogue's database may ignore case.
        count = self._taken[key] = self._taken.get(key, 0) + 1
        count += sum(number < unit.number for number in self._discarded.get(key, ()))
        return f"{self._code}:{name}" if count == 1 else f"{self._code}:{name}~{count}"


def _name(unit: Unit) -> str:
    """Returns a unit's id in metadata.xml. Without one, a digest of where it lies and what it is called."""
    if unit.entity.id:
        return unit.entity.id
    if unit.parent is None or unit.number == 1:
        return "delivery"
    title = unit.delivered.get("title", unit.entity.text("titel"))
    file_id = unit.references[0].file_id if unit.entity.kind == "datei" else ""
    return _digest(repr((_name(unit.parent), unit.entity.kind, unit.source_reference, title, file_id)))


def _first_code(source: TreeContext) -> str:
    return source.options.first_code or source.prefix


def _fonds_code(tree: Unit) -> str:
    return tree.source.options.first_fonds_code or _first_code(tree.source)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
