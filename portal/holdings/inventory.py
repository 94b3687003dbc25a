"""Which AIPs the archive has, in which stores, and in what state."""

from collections.abc import Iterable
from datetime import datetime
from itertools import chain
from typing import Literal, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db.models import Count, Max, Q, QuerySet

from portal.holdings.models import (
    SUPPLEMENT,
    Aip,
    ArchivedDelivery,
    Conversion,
    Copy,
    Removal,
    RemovalState,
    Store,
)
from portal.storage.folder_store import main_store


def held_codes(but_of: UUID) -> Iterable[str]:
    """Returns the reference codes under which deliveries were archived, deleted ones included."""
    return ArchivedDelivery.objects.exclude(pk=but_of).values_list("reference_code", flat=True)


def tombstones() -> QuerySet[Removal]:
    """Returns the removals whose AIPs are deleted for good."""
    return Removal.objects.filter(state=RemovalState.DELETED)


def deleted_aips() -> set[str]:
    """Returns the ids of the AIPs that are deleted for good."""
    return {str(aip) for aips in tombstones().values_list("aips", flat=True) for aip in aips}


def removal_of(aip_id: UUID) -> Removal | None:
    """Returns the removal that has taken an AIP out of the holdings, or is to."""
    return Removal.objects.filter(aips__contains=[aip_id]).exclude(state=RemovalState.CANCELLED).first()


def aips(submission: UUID | None, only_damaged: bool = False, with_replaced: bool = False) -> QuerySet[Aip]:
    """Returns the AIPs, each with `is_damaged`: whether any of its copies is."""
    held = Aip.bags.exclude(scope=SUPPLEMENT) if with_replaced else Aip.objects.all()
    found = (damaged_aips() if only_damaged else held).annotate(is_damaged=_has_damaged_copy())
    return found.filter(submission=submission).order_by("part", "-created_at") if submission else found


def versions_of(aip: Aip) -> list[Aip]:
    """Returns all versions of an AIP, the oldest first."""
    rows = Aip.bags.filter(submission=aip.submission, part=aip.part, scope=aip.scope)
    before = {row.replaced_by: row for row in rows}
    versions: list[Aip] = []
    while row := before.pop(versions[0].pk if versions else None, None):
        versions.insert(0, row)
    return versions


def being_converted() -> set[UUID]:
    """Returns the submissions whose AIPs are getting new versions."""
    return set(chain.from_iterable(Conversion.objects.exclude(pending=[]).values_list("pending", flat=True)))


def damaged_aips() -> QuerySet[Aip]:
    """Returns the AIPs of which some copy is damaged, and could not be mended."""
    in_main = Aip.bags.filter(fault_count__gt=0).order_by().values("pk")
    return Aip.bags.filter(pk__in=in_main.union(_damaged_copies().values("aip")))


def _damaged_copies() -> QuerySet[Copy]:
    return Copy.objects.filter(fault_count__gt=0, store__in=settings.AIP_REPLICAS)


def _has_damaged_copy() -> Q:
    return Q(fault_count__gt=0) | Q(pk__in=_damaged_copies().values("aip"))


def totals_by_fixity() -> dict[str, int]:
    """Returns how many AIPs are intact, damaged and unaudited, by the last audit of all their copies."""
    return Aip.bags.aggregate(
        intact=Count("pk", filter=~_has_damaged_copy() & Q(audited_at__isnull=False)),
        damaged=Count("pk", filter=_has_damaged_copy()),
        unaudited=Count("pk", filter=~_has_damaged_copy() & Q(audited_at=None)),
    )


class CopyState(NamedTuple):
    """Where one AIP stands in one store."""

    store: str
    state: Literal["intact", "damaged", "unaudited", "offline", "pending"]
    audited_at: datetime | None


def copies_of(aip: Aip) -> list[CopyState]:
    """Returns an AIP's copies, the main store's first. Prefetch `replicated` for a list of AIPs."""
    rows: dict[str, Aip | Copy] = {main_store().location: aip} | {
        copy.store: copy for copy in aip.replicated.all()
    }

    def state(location: str) -> CopyState:
        if (row := rows.get(location)) is None:
            return CopyState(location, "pending", None)
        if isinstance(row, Copy) and row.is_offline:
            return CopyState(location, "offline", row.audited_at)
        return CopyState(
            location,
            "damaged" if row.fault_count else "intact" if row.audited_at else "unaudited",
            row.audited_at,
        )

    return list(map(state, [main_store().location, *settings.AIP_REPLICAS]))


class StoreFigures(NamedTuple):
    """A store with the number of its copies in each state."""

    store: Store
    counts: dict[str, int]
    last_audit: datetime | None


def known_stores() -> list[Store]:
    """Returns the main store and the replicas as they were last seen."""
    locations = [main_store().location, *settings.AIP_REPLICAS]
    rows = Store.objects.in_bulk(locations)
    return [rows.get(location) or Store(location=location) for location in locations]


def store_figures() -> list[StoreFigures]:
    """Returns the figures of each store, the main one first."""
    figures, total = [], Aip.bags.count()
    for number, store in enumerate(known_stores()):
        rows = Copy.objects.filter(store=store.location) if number else Aip.bags.all()
        offline = Q(is_offline=True) if number else Q(pk=None)
        counts = rows.aggregate(
            intact=Count("audited_at", filter=Q(fault_count=0) & ~offline),
            damaged=Count("fault_count", filter=Q(fault_count__gt=0)),
            unaudited=Count("fault_count", filter=Q(audited_at=None, fault_count=0)),
            offline=Count("fault_count", filter=offline),
            last=Max("audited_at"),
        )
        last = counts.pop("last")
        figures.append(StoreFigures(store, counts | {"pending": total - sum(counts.values())}, last))
    return figures


def stores_awaited(submission: UUID) -> list[Store]:
    """Returns the replicas that still lack a copy of some of a submission's AIPs."""
    held = Aip.objects.filter(submission=submission)
    return [store for store in known_stores()[1:] if held.exclude(replicated__store=store.location).exists()]
