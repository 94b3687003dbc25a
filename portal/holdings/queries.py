"""Browsing and searching the holdings. No page takes more queries for more units."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Count, Q, QuerySet

from ingest.description.codes import plain_code
from portal.core.search import fold_code, tsqueries
from portal.holdings.models import Accession, Aip, ArchivedUnit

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
    found = Aip.objects.filter(submission=submission).order_by("part") if submission else Aip.objects.all()
    return found.filter(fault_count__gt=0) if only_damaged else found


def totals_by_fixity() -> dict[str, int]:
    """Returns how many AIPs are intact, damaged and unaudited, by their last audit."""
    return Aip.objects.aggregate(
        intact=Count("pk", filter=Q(fault_count=0, audited_at__isnull=False)),
        damaged=Count("pk", filter=Q(fault_count__gt=0)),
        unaudited=Count("pk", filter=Q(audited_at=None)),
    )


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
