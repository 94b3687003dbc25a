"""Shows a fonds and its accruals as one: series of the same number and title join.

Of joined units the earliest stands for all, with their figures and their strictest conditions.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from uuid import UUID, uuid5

from ingest.description import Access, Level
from ingest.description.joining import series_keys
from ingest.packages.aip.records import access_as_json, access_from_json
from portal.core.locks import lock_until_commit
from portal.holdings.models import Accession, ArchivedUnit

_SUMMED = ("file_count", "byte_count", "dates", "conditions", "shared_conditions")


def join_fonds(fonds: UUID | str) -> None:
    """Works out anew which units of a fonds' deliveries are one."""
    lock_until_commit(f"fonds {fonds}")
    accessions = list(Accession.objects.filter(fonds=fonds).exclude(submission=None))
    accessions.sort(key=lambda each: (each.submission != each.fonds, each.archived_at, each.reference_code))
    rows = ArchivedUnit.objects.filter(accession__in=accessions, level__in=(Level.FONDS, Level.SERIES))
    if len(accessions) < 2 and not rows.filter(parent=None, join_key__isnull=False).exists():
        return
    alike = defaultdict(list)
    for position, accession in enumerate(accessions):
        Accession.objects.filter(pk=accession.pk).update(position=position)
        units = list(
            rows.filter(accession=accession)
            .only("number", "accession", "parent", "title", "source_reference", "unjoined", *_SUMMED)
            .order_by("number")
        )
        for unit, key in _keys(units, UUID(str(fonds))):
            alike[key].append(unit)
    for key, units in alike.items():
        _join(key, units)
    changed = ["join_key", "is_joined", "unjoined", *_SUMMED]
    ArchivedUnit.objects.bulk_update(
        [unit for units in alike.values() for unit in units], changed, batch_size=200
    )


def _keys(units: Sequence[ArchivedUnit], fonds: UUID) -> list[tuple[ArchivedUnit, UUID]]:
    """Returns for a delivery's fonds and series an id that follows from the path to each."""
    children = defaultdict(list)
    for unit in units:
        children[unit.parent].append(unit)
    keyed = [(root, fonds) for root in children[None]]
    for parent, key in keyed:  # The list grows as it is read.
        below = children[parent.number]
        names = series_keys((each.source_reference, each.title) for each in below)
        keyed.extend((child, uuid5(key, repr(name))) for child, name in zip(below, names, strict=True))
    return keyed


def _join(key: UUID, units: Sequence[ArchivedUnit]) -> None:
    head, *others = units
    for unit in units:
        for name, value in (unit.unjoined or {}).items():
            setattr(unit, name, value)
        unit.join_key, unit.is_joined, unit.unjoined = key if others else None, unit is not head, None
    if others:
        head.unjoined = {name: getattr(head, name) for name in _SUMMED}
        holding = [unit for unit in units if unit.file_count] or units
        strictest = reduce(Access.stricter, (access_from_json(**unit.conditions) for unit in holding))
        head.conditions = access_as_json(strictest)
        if shared := [access for unit in units if (access := unit.shared_access)]:
            head.shared_conditions = access_as_json(reduce(Access.stricter, shared))
        head.file_count, head.byte_count = (
            sum(getattr(unit, name) for unit in units) for name in _SUMMED[:2]
        )
        head.dates = _span([unit.dates for unit in units if unit.dates])


def _span(texts: Sequence[str]) -> str:
    """Returns the period that covers some that `date_text` has written. An open end stays open."""
    ends = [text.split(" – ") for text in texts]
    starts, lasts = [each[0] for each in ends], [each[-1] for each in ends]
    start = "?" if "?" in starts else min(starts, key=lambda text: text.removeprefix("ca. "), default="")
    # A year ends after all of its days.
    last = "?" if "?" in lasts else max(lasts, key=lambda text: text.removeprefix("ca. ") + "~", default="")
    return " – ".join(dict.fromkeys([start, last]))
