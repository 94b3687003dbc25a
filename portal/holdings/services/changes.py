"""What the ledgers' entries have changed in the finding aids, and which units they have closed or removed."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal, NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from ingest.description.amendments import AMENDABLE
from ingest.description.openness import newly_closed, openness_of, shifts_between
from ingest.errors import InputError, SystemFault
from ingest.packages.aip.ledger.decisions import Amend, BringBack, Decision, Erase, Remove, TakeBack, replay
from ingest.packages.aip.ledger.entries import decisions_in
from ingest.sip.reader import collector_paused
from portal.holdings import queries
from portal.holdings.models import (
    ArchivedUnit,
    DeliveryChange,
    LedgerEntry,
    Removal,
    RemovalState,
)
from portal.holdings.services.states import Trees, current_aips, entries_about, opened
from portal.jobs.queueing import enqueue
from portal.units.models import FEW_UNITS

log = logging.getLogger(__name__)

FEW_CHANGES = 20
"""So many are worked out while a request waits, if their deliveries are small."""
_UNITS_PER_QUERY = 2000


class Withdrawal(NamedTuple):
    """Something that a catalogue may show, and no longer should."""

    reference_code: str
    change: Literal["unknown", "removed", "closed"]
    unit: ArchivedUnit | None = None


@dataclass
class Withdrawals:
    """All that some changes of one fonds have closed or removed, and that still is."""

    unknown: list[str] = field(default_factory=list)
    """The codes of the deliveries for which that has not been worked out yet."""
    removed: list[str] = field(default_factory=list)
    closed: dict[UUID, list[int]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.unknown or self.removed or self.closed)

    def __iter__(self) -> Iterator[Withdrawal]:
        yield from (Withdrawal(code, "unknown") for code in self.unknown)
        yield from (Withdrawal(code, "removed") for code in self.removed)
        told: set[UUID] = set()
        for unit in self._closed_units():
            if unit.join_key is None:
                yield Withdrawal(unit.code, "closed", unit)
            elif unit.join_key not in told:  # A finding aid has a joined series once, under its first code.
                told.add(unit.join_key)
                head = queries.listed().filter(join_key=unit.join_key, is_joined=False).first() or unit
                yield Withdrawal(head.code, "closed", head)

    def _closed_units(self) -> Iterator[ArchivedUnit]:
        for submission, numbers in self.closed.items():
            rows = queries.listed().filter(accession__submission=submission).order_by("number")
            for start in range(0, len(numbers), _UNITS_PER_QUERY):
                yield from rows.filter(number__in=numbers[start : start + _UNITS_PER_QUERY])


def all_changes() -> QuerySet[DeliveryChange]:
    """Returns the changes of all finding aids, in their order. It first lists the entries that are new."""
    for row in LedgerEntry.objects.filter(changes=None).iterator(chunk_size=200):
        DeliveryChange.objects.bulk_create(_listed(row), ignore_conflicts=True)
    return DeliveryChange.objects.exclude(at=None).order_by("entry_id")


def _listed(row: LedgerEntry) -> list[DeliveryChange]:
    entry = row.entry
    decisions = [each for each in decisions_in([entry]) if not isinstance(each, Erase)]
    lost = timedelta(seconds=0 if entry.is_chained else 1)  # Release 0.2 cut its times to whole seconds.
    return [
        DeliveryChange(
            entry=row,
            submission=submission,
            fonds=row.fonds,
            number=entry.number if entry.is_chained else 0,
            at=max((datetime.fromisoformat(each.at) + lost for each in decisions), default=None),
            removals=[each.id for each in decisions if isinstance(each, Remove)],
            shifts=None if any(map(_bears_on_access, decisions)) else [],
        )
        for submission in row.submissions
    ]


def _bears_on_access(decision: Decision) -> bool:
    if isinstance(decision, Amend):
        amended = (AMENDABLE.get(change["field"]) for change in decision.changes)
        return any(each is None or each.bears_on_access for each in amended)
    return isinstance(decision, TakeBack | Remove | BringBack)


def withdrawals_by(changes: Sequence[DeliveryChange]) -> dict[UUID, Withdrawals]:
    """Returns, by fonds, what some changes in their order have closed or removed."""
    found: defaultdict[UUID, Withdrawals] = defaultdict(Withdrawals)
    by_delivery: defaultdict[UUID, list[DeliveryChange]] = defaultdict(list)
    for change in changes:
        by_delivery[change.submission].append(change)
    standing = Removal.objects.exclude(state__in=(RemovalState.REQUESTED, RemovalState.CANCELLED))
    for removal in standing.filter(pk__in=[id for change in changes for id in change.removals]).reverse():
        found[by_delivery[removal.submission][0].fonds].removed.append(removal.reference_code)
    unloaded = dict(queries.unloaded().filter(pk__in=by_delivery).values_list("pk", "reference_code"))
    tops = ArchivedUnit.objects.filter(accession__submission__in=by_delivery, parent=None)
    held = {
        submission: (code, size)
        for submission, code, size in tops.values_list(
            "accession__submission", "accession__reference_code", "last"
        )
    }
    allowance = FEW_CHANGES
    for submission, own in by_delivery.items():
        if submission in unloaded:
            found[own[0].fonds].unknown.append(unloaded[submission])
        if submission not in held:
            continue
        code, size = held[submission]
        pending = [change for change in own if change.shifts is None]
        if pending and size <= FEW_UNITS and len(pending) <= allowance:
            allowance -= len(pending)
            _try_to_work_out(submission, pending)
        if any(change.shifts is None for change in own):
            enqueue("work-out-changes", str(submission), arguments={"submission": str(submission)})
            found[own[0].fonds].unknown.append(code)
        elif numbers := newly_closed(shift for change in own for shift in change.shifts or ()):
            found[own[0].fonds].closed[submission] = numbers
    return dict(found)


def _try_to_work_out(submission: UUID, changes: Iterable[DeliveryChange]) -> None:
    try:
        _work_out(submission, changes)
    except (InputError, SystemFault, OSError) as fault:
        log.error("What has been closed in %s is left to a worker: %s", submission, fault)


def work_out_all(submission: UUID) -> None:
    """Finds which units each of a delivery's changes has closed or opened."""
    _work_out(submission, all_changes().filter(submission=submission, shifts__isnull=True))


@collector_paused()
def _work_out(submission: UUID, changes: Iterable[DeliveryChange]) -> None:
    for aip in opened(current_aips(submission)[:1]):
        trees, archived, rows = Trees(aip), aip.as_archived(), list(entries_about(str(submission)))
        entry_ids, known = [row.pk for row in rows], dict[int, bytearray]()
        for change in changes:
            earlier = entry_ids.index(change.entry_id)
            for count in {earlier, earlier + 1} - known.keys():
                state = replay(archived, decisions_in(row.entry for row in rows[:count]))
                known[count] = openness_of(trees.built_with(state.amendments))
            change.shifts = shifts_between(known.pop(earlier), known[earlier + 1])
            DeliveryChange.objects.filter(pk=change.pk).update(shifts=change.shifts)
