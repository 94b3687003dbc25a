"""Browsing and searching the holdings. No page takes more queries for more units."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
from typing import Literal, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet

from ingest.description.codes import plain_code, unit_code_today
from portal.core.forms import mark_of
from portal.core.search import fold_code, in_natural_order, inner_words, tsqueries
from portal.holdings.models import (
    SUPPLEMENT,
    Accession,
    Aip,
    ArchivedDelivery,
    ArchivedUnit,
    Conversion,
    Copy,
    Removal,
    RemovalState,
    Store,
    Word,
)
from portal.storage.folder_store import main_store

MOST_HITS = 1000
"""To rank or count a million hits would take seconds, and nobody reads them."""

_MOST_COMPOUNDS = 300
_MATCHING = "SELECT accession_id, number FROM holdings_unit WHERE words @@ %s::tsquery LIMIT %s"
# A unit that stands for others too has its own conditions in `unjoined`.
_CONDITIONS = """
    SELECT (
        SELECT md5(string_agg(
            concat(number, coalesce(unjoined -> 'conditions', conditions),
                coalesce(unjoined -> 'shared_conditions', shared_conditions)),
            ' ' ORDER BY number
        ))
        FROM holdings_unit WHERE accession_id = top.accession AND number BETWEEN top.first AND top.last
    )
    FROM unnest(%s::integer[], %s::integer[], %s::bigint[])
        WITH ORDINALITY AS top (first, last, accession, place)
    ORDER BY place
"""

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


def accessions() -> QuerySet[Accession]:
    """Returns the deliveries in the holdings."""
    return Accession.objects.exclude(submission=None)


def deliveries_of(fonds: UUID | None) -> QuerySet[Accession]:
    """Returns the deliveries that make up a fonds, in order."""
    return accessions().filter(fonds=fonds).order_by("position")


def fonds_with_code(code: str) -> UUID | None:
    """Returns the submission that began a fonds, by the code of one of its deliveries or of its top unit."""
    return next((unit.accession.fonds for unit in with_codes([code]) if unit.parent is None), None)


def held_codes(but_of: UUID) -> Iterable[str]:
    """Returns the reference codes under which deliveries were archived, deleted ones included."""
    return ArchivedDelivery.objects.exclude(pk=but_of).values_list("reference_code", flat=True)


def unloaded() -> QuerySet[ArchivedDelivery]:
    """Returns the deliveries that belong in the holdings, and whose units are not there yet."""
    removed = Removal.objects.filter(unit=1, state__in=(RemovalState.REMOVED, RemovalState.DELETED))
    shown = Accession.objects.filter(submission=OuterRef("pk"))
    return ArchivedDelivery.objects.filter(~Exists(shown)).exclude(pk__in=removed.values("submission"))


def tombstones() -> QuerySet[Removal]:
    """Returns the removals whose AIPs are deleted for good."""
    return Removal.objects.filter(state=RemovalState.DELETED)


def deleted_aips() -> set[str]:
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


def all_fonds(rows: QuerySet[ArchivedUnit]) -> QuerySet[ArchivedUnit]:
    """Returns each fonds once, however many deliveries it has."""
    return rows.filter(parent=None, is_joined=False).order_by(in_natural_order("code"))


def expiring_in(year: int, rows: QuerySet[ArchivedUnit]) -> QuerySet[ArchivedUnit]:
    """Returns the dossiers whose protection ends in a year, and the units whose own ends then and earlier."""
    return rows.filter(expires_in=year).order_by("accession", "number")


def with_keys(keys: Sequence[Key], rows: QuerySet[ArchivedUnit] | None = None) -> list[ArchivedUnit]:
    """Returns the units with these keys, in the order of the keys."""
    found = {unit.pk: unit for unit in (listed() if rows is None else rows).filter(pk__in=keys)}
    return [found[key] for key in keys if key in found]


def with_codes(codes: Sequence[str]) -> list[ArchivedUnit]:
    """Returns the units with these codes, in order. A code may be in another case, or a former one."""
    codes = current_codes(codes)
    rows = listed().filter(folded_code__in=[fold_code(code) for code in codes])
    similar = list(rows.order_by(in_natural_order("accession__reference_code"), "number"))
    inexact = set(map(plain_code, set(codes).difference(unit.code for unit in similar)))
    return [unit for unit in similar if unit.code in codes or plain_code(unit.code) in inexact]


def current_codes(codes: Sequence[str]) -> list[str]:
    """Returns the codes as they read today. That of a whole delivery gives the code of its top unit."""
    today = list(codes)
    for former, current in (
        accessions().exclude(former_codes=[]).values_list("former_codes", "reference_code")
    ):
        today = [unit_code_today(code, former, current) for code in today]
    tops = ArchivedUnit.objects.filter(
        parent=None, folded_code__in=[fold_code(f"{code}.1") for code in today]
    )
    top_codes = {plain_code(code): code for code in tops.values_list("code", flat=True)}
    return [top_codes.get(plain_code(f"{code}.1"), code) for code in today]


def with_numbers(places: Sequence[tuple[UUID, int]]) -> list[ArchivedUnit]:
    """Returns units by submission and number, which no decision changes, in the order of their codes."""
    ids = dict(
        accessions().filter(submission__in={each for each, _ in places}).values_list("submission", "pk")
    )
    rows = listed().filter(pk__in=[(ids[each], number) for each, number in places if each in ids])
    return list(rows.order_by(in_natural_order("accession__reference_code"), "number"))


def in_or_below(tops: Iterable[ArchivedUnit]) -> Q:
    """Returns the condition that a unit is one of these, or lies in one."""
    ranges = (Q(accession=unit.accession_id, number__range=(unit.number, unit.last)) for unit in tops)
    return Q(pk__in=[]) | Q(*ranges, _connector=Q.OR)


def conditions_digest(tops: Sequence[ArchivedUnit]) -> str:
    """Returns a text that changes when the conditions on any unit in or below these do."""
    with connection.cursor() as cursor:
        places = sorted((str(unit.submission), unit.number, unit.last, unit.accession_id) for unit in tops)
        cursor.execute(_CONDITIONS, [list(column) for column in zip(*places, strict=True)][1:])
        return mark_of([[place[:2] for place in places], cursor.fetchall()])


def with_peers(chosen: Sequence[ArchivedUnit]) -> list[ArchivedUnit]:
    """Returns units together with the same fonds or series in the other deliveries."""
    keys = [unit.join_key for unit in chosen if unit.join_key]
    peers = listed().filter(join_key__in=keys).order_by("accession__position") if keys else ()
    return list({unit.pk: unit for unit in (*chosen, *peers)}.values())


def ancestors(unit: ArchivedUnit) -> list[ArchivedUnit]:
    return with_keys([(unit.accession_id, number) for number in unit.ancestors])


def children(unit: ArchivedUnit, rows: QuerySet[ArchivedUnit], after: int) -> QuerySet[ArchivedUnit]:
    """Returns the units one level down, from all deliveries.

    `after` is the number of the last one seen, or for a joined unit how many have been seen.
    """
    if unit.join_key is None:
        return rows.filter(accession=unit.accession_id, parent=unit.number, number__gt=after).order_by(
            "number"
        )
    parents = Q(
        *(Q(accession=peer.accession_id, parent=peer.number) for peer in with_peers([unit])), _connector=Q.OR
    )
    return rows.filter(parents, is_joined=False).order_by("accession__position", "number")[after:]


def siblings_near(unit: ArchivedUnit, count: int = 15) -> list[ArchivedUnit]:
    """Returns a unit with some of the siblings before it and after it."""
    rows = listed().filter(accession=unit.accession_id, parent=unit.parent or 0)
    before = list(rows.filter(number__lt=unit.number).order_by("-number")[:count])
    return [*reversed(before), unit, *rows.filter(number__gt=unit.number).order_by("number")[:count]]


def files_around(unit: ArchivedUnit, position: int) -> list[tuple[int, int] | None]:
    """Returns the unit's number and the position of the file before one of a unit's, and of that after it."""
    others = ArchivedUnit.objects.filter(accession=unit.accession_id, own_file_count__gt=0).only(
        "accession", "number", "files"
    )
    if position > 1:
        before: tuple[int, int] | None = unit.number, position - 1
    else:
        earlier = others.filter(number__lt=unit.number).order_by("-number").first()
        before = (earlier.number, len(earlier.files)) if earlier else None
    if position < len(unit.files):
        return [before, (unit.number, position + 1)]
    later = others.filter(number__gt=unit.number).order_by("number").first()
    return [before, (later.number, 1) if later else None]


def with_parents(found: Sequence[ArchivedUnit]) -> list[tuple[ArchivedUnit, ArchivedUnit | None]]:
    keys = [(unit.accession_id, unit.parent) for unit in found if unit.parent]
    parents = {parent.pk: parent for parent in with_keys(keys)}
    return [(unit, parents.get((unit.accession_id, unit.parent))) for unit in found]


@transaction.atomic
def search(text: str) -> HoldingsHits:
    """Searches the holdings.

    First comes the unit whose reference code is `text`, then the hits of each of `tsqueries`, and
    last those in which a word lies inside a longer one.
    """
    by_code = ArchivedUnit.objects.filter(
        folded_code=fold_code(current_codes([text.strip()])[0])
    ).values_list("accession", "number")
    found = dict.fromkeys(by_code)
    with connection.cursor() as cursor:
        # Hoping for early hits, the planner would read the table from its start, and all of it for none.
        cursor.execute("SET LOCAL enable_seqscan = off")
        for query in chain(tsqueries(text), _inside_words(text)):
            cursor.execute(_MATCHING, [query, MOST_HITS + 1])
            found |= dict.fromkeys(sorted(cursor.fetchall()))
            if len(found) > MOST_HITS:
                break
    return HoldingsHits(list(found)[:MOST_HITS], len(found) > MOST_HITS)


def _inside_words(text: str) -> Iterator[str]:
    """Yields the query in which each word may also lie inside a longer one, if any does."""
    choices, has_more = [], False
    for word, is_inner in inner_words(text).items():
        longer = (
            Word.objects.filter(text__contains=word).exclude(text__startswith=word)
            if is_inner
            else Word.objects.none()
        )
        others = list(longer.values_list("text", flat=True)[:_MOST_COMPOUNDS])
        has_more |= bool(others)
        choices.append(f"({' | '.join([f'{word}:*' if is_inner else word, *others])})")
    if has_more:
        yield " & ".join(choices)
