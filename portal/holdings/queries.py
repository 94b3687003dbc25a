"""Browsing and searching the holdings. No page takes more queries for more units."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Count, Max, Q, QuerySet

from ingest.description.codes import plain_code
from portal.core.search import fold_code, tsqueries
from portal.holdings.models import Accession, Aip, ArchivedUnit, Copy, Store
from portal.storage.folder_store import main_store

MOST_HITS = 1000
"""To rank or count a million hits would take seconds, and nobody reads them."""

_MATCHING = "SELECT accession_id, number FROM holdings_unit WHERE words @@ %s::tsquery LIMIT %s"

Key = tuple[int, int]
"""A unit's primary key."""


class HoldingsHits(NamedTuple):
    keys: list[Key]
    has_more: bool


def units() -> QuerySet[ArchivedUnit]:
    return ArchivedUnit.objects.select_related("accession").defer("words")


def listed() -> QuerySet[ArchivedUnit]:
    """Returns the units without the columns that only a unit's own page shows."""
    return units().defer("fields", "files")


def held_codes() -> Iterable[str]:
    return Accession.objects.values_list("reference_code", flat=True)


def aips(submission: UUID | None, only_damaged: bool = False) -> QuerySet[Aip]:
    """Returns the AIPs, each with `is_damaged`: whether any of its copies is."""
    found = (damaged_aips() if only_damaged else Aip.objects.all()).annotate(is_damaged=_has_damaged_copy())
    return found.filter(submission=submission).order_by("part") if submission else found


def damaged_aips() -> QuerySet[Aip]:
    """Returns the AIPs of which some copy is damaged, and could not be mended."""
    in_main = Aip.objects.filter(fault_count__gt=0).order_by().values("pk")
    return Aip.objects.filter(pk__in=in_main.union(_damaged_copies().values("aip")))


def _damaged_copies() -> QuerySet[Copy]:
    return Copy.objects.filter(fault_count__gt=0, store__in=settings.AIP_REPLICAS)


def _has_damaged_copy() -> Q:
    return Q(fault_count__gt=0) | Q(pk__in=_damaged_copies().values("aip"))


def totals_by_fixity() -> dict[str, int]:
    """Returns how many AIPs are intact, damaged and unaudited, by the last audit of all their copies."""
    return Aip.objects.aggregate(
        intact=Count("pk", filter=~_has_damaged_copy() & Q(audited_at__isnull=False)),
        damaged=Count("pk", filter=_has_damaged_copy()),
        unaudited=Count("pk", filter=Q(audited_at=None)),
    )


class CopyState(NamedTuple):
    """Where one AIP stands in one store."""

    store: str
    state: Literal["intact", "damaged", "unaudited", "pending"]
    audited_at: datetime | None


def copies_of(aip: Aip) -> list[CopyState]:
    """Returns an AIP's copies, the main store's first. Prefetch `replicated` for a list of AIPs."""
    rows: dict[str, Aip | Copy] = {main_store().location: aip} | {
        copy.store: copy for copy in aip.replicated.all()
    }

    def state(location: str) -> CopyState:
        if (row := rows.get(location)) is None:
            return CopyState(location, "pending", None)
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
    figures, total = [], Aip.objects.count()
    for number, store in enumerate(known_stores()):
        rows = Copy.objects.filter(store=store.location) if number else Aip.objects.all()
        counts = rows.aggregate(
            intact=Count("audited_at", filter=Q(fault_count=0)),
            damaged=Count("fault_count", filter=Q(fault_count__gt=0)),
            unaudited=Count("fault_count", filter=Q(audited_at=None)),
            last=Max("audited_at"),
        )
        last = counts.pop("last")
        figures.append(StoreFigures(store, counts | {"pending": total - sum(counts.values())}, last))
    return figures


def stores_awaited(submission: UUID) -> list[Store]:
    """Returns the replicas that still lack a copy of some of a submission's AIPs."""
    held = Aip.objects.filter(submission=submission)
    return [store for store in known_stores()[1:] if held.exclude(replicated__store=store.location).exists()]


def all_fonds(rows: QuerySet[ArchivedUnit]) -> QuerySet[ArchivedUnit]:
    return rows.filter(parent=None).order_by("code")


def with_keys(keys: Sequence[Key], rows: QuerySet[ArchivedUnit] | None = None) -> list[ArchivedUnit]:
    """Returns the units with these keys, in the order of the keys."""
    found = {unit.pk: unit for unit in (listed() if rows is None else rows).filter(pk__in=keys)}
    return [found[key] for key in keys if key in found]


def with_codes(codes: Sequence[str]) -> list[ArchivedUnit]:
    """Returns the units with these codes, in order. One that no unit has exactly may be in another case."""
    similar = list(listed().filter(folded_code__in=[fold_code(code) for code in codes]))
    inexact = set(map(plain_code, set(codes).difference(unit.code for unit in similar)))
    found = [unit for unit in similar if unit.code in codes or plain_code(unit.code) in inexact]
    return sorted(found, key=lambda unit: (unit.accession.reference_code, unit.number))


def ancestors(unit: ArchivedUnit) -> list[ArchivedUnit]:
    return with_keys([(unit.accession_id, number) for number in unit.ancestors])


def children(unit: ArchivedUnit, rows: QuerySet[ArchivedUnit], after: int) -> QuerySet[ArchivedUnit]:
    return rows.filter(accession=unit.accession_id, parent=unit.number, number__gt=after).order_by("number")


def with_parents(found: Sequence[ArchivedUnit]) -> list[tuple[ArchivedUnit, ArchivedUnit | None]]:
    keys = [(unit.accession_id, unit.parent) for unit in found if unit.parent]
    parents = {parent.pk: parent for parent in with_keys(keys)}
    return [(unit, parents.get((unit.accession_id, unit.parent))) for unit in found]


@transaction.atomic
def search(text: str) -> HoldingsHits:
    """Searches the holdings.

    First comes the unit whose reference code is `text`, then the hits of each of `tsqueries`.
    """
    by_code = ArchivedUnit.objects.filter(folded_code=fold_code(text)).values_list("accession", "number")
    found = dict.fromkeys(by_code)
    with connection.cursor() as cursor:
        # Hoping for early hits, the planner would read the table from its start, and all of it for none.
        cursor.execute("SET LOCAL enable_seqscan = off")
        for query in tsqueries(text):
            cursor.execute(_MATCHING, [query, MOST_HITS + 1])
            found |= dict.fromkeys(sorted(cursor.fetchall()))
            if len(found) > MOST_HITS:
                break
    return HoldingsHits(list(found)[:MOST_HITS], len(found) > MOST_HITS)
