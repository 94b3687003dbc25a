"""Browsing and searching the holdings. No page takes more queries for more units."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import BooleanField, Exists, OuterRef, Q, QuerySet
from django.db.models.expressions import RawSQL

from ingest.description.codes import plain_code, unit_code_today
from portal.core.pages import mark_of
from portal.core.search import Term, fold_code, in_natural_order, terms_of, tsqueries
from portal.holdings.models import (
    Accession,
    ArchivedDelivery,
    ArchivedUnit,
    Removal,
    RemovalState,
    Word,
)
from portal.units.models import GivenCode

MOST_HITS = 1000
"""To rank or count a million hits would take seconds, and nobody reads them."""

_MOST_COMPOUNDS = 300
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
    """Returns all units, for the services. What a person is shown comes from `visible_units`."""
    return ArchivedUnit.objects.select_related("accession").defer("words")


def listed(rows: QuerySet[ArchivedUnit] | None = None) -> QuerySet[ArchivedUnit]:
    """Returns some units, or all, without the columns that only a unit's own page shows."""
    return (units() if rows is None else rows).defer("fields", "files")


def accessions() -> QuerySet[Accession]:
    """Returns the deliveries in the holdings."""
    return Accession.objects.exclude(submission=None)


def deliveries_of(fonds: UUID | None) -> QuerySet[Accession]:
    """Returns the deliveries that make up a fonds, in order."""
    return accessions().filter(fonds=fonds).order_by("position")


def fonds_with_code(code: str) -> UUID | None:
    """Returns the submission that began a fonds, by the code of one of its deliveries or of its top unit."""
    tops = (unit.accession.fonds for unit in with_codes([code]) if unit.parent is None)
    # A dossier that keeps its given code can have that of its delivery.
    return (
        next(tops, None) or accessions().filter(reference_code=code).values_list("fonds", flat=True).first()
    )


def unloaded() -> QuerySet[ArchivedDelivery]:
    """Returns the deliveries that belong in the holdings, and whose units are not there yet."""
    removed = Removal.objects.filter(unit=1, state__in=(RemovalState.REMOVED, RemovalState.DELETED))
    shown = Accession.objects.filter(submission=OuterRef("pk"))
    return ArchivedDelivery.objects.filter(~Exists(shown)).exclude(pk__in=removed.values("submission"))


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
    given = _given_tops(today)
    return [given.get(plain_code(code)) or top_codes.get(plain_code(f"{code}.1"), code) for code in today]


def _given_tops(codes: Sequence[str]) -> dict[str, str]:
    """Returns what codes stand for where units keep theirs: a unit's own, else its delivery's top unit."""
    plain = list(map(plain_code, codes))
    keeping = Exists(GivenCode.objects.filter(submission=OuterRef("accession__submission")))
    tops = ArchivedUnit.objects.filter(keeping, parent=None, accession__reference_code__in=codes)
    found = {plain_code(of): code for of, code in tops.values_list("accession__reference_code", "code")}
    return found | dict(GivenCode.objects.filter(plain__in=plain).values_list("plain", "code"))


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
    """Returns the units from the fonds down to a unit's parent."""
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


def files_around(
    unit: ArchivedUnit, position: int, among: QuerySet[ArchivedUnit]
) -> list[tuple[int, int] | None]:
    """Returns the unit's number and the position of the file before one of a unit's, and of that after it."""
    others = among.filter(accession=unit.accession_id, own_file_count__gt=0).defer("fields")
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
    """Pairs each unit with its parent, in one query."""
    keys = [(unit.accession_id, unit.parent) for unit in found if unit.parent]
    parents = {parent.pk: parent for parent in with_keys(keys)}
    return [(unit, parents.get((unit.accession_id, unit.parent))) for unit in found]


@transaction.atomic
def search(text: str, among: QuerySet[ArchivedUnit]) -> HoldingsHits:
    """Searches the units that `visible_units` has given.

    First comes the unit whose reference code is `text`, then the hits of each of `tsqueries`, and
    last those in which a word lies inside a longer one.
    """
    keys = among.values_list("accession", "number")
    found = dict.fromkeys(keys.filter(folded_code=fold_code(current_codes([text.strip()])[0])))
    with connection.cursor() as cursor:
        # Hoping for early hits, the planner would walk the table or another index, and all of it for none.
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")
    for query in chain(tsqueries(text), _inside_words(terms_of(text))):
        matching = keys.filter(RawSQL("words @@ %s::tsquery", [query], BooleanField()))
        found |= dict.fromkeys(sorted(matching[: MOST_HITS + 1]))
        if len(found) > MOST_HITS:
            break
    return HoldingsHits(list(found)[:MOST_HITS], len(found) > MOST_HITS)


def _inside_words(terms: Sequence[Term]) -> Iterator[str]:
    """Yields the query in which each term may also lie inside a longer word, if any does."""
    longer = {term: _words_around(term) for term in terms if term.may_lie_inside}
    if any(longer.values()):
        yield " & ".join(term.tsquery(True, longer.get(term, ())) for term in terms)


def _words_around(term: Term) -> list[str]:
    inside = (Q(text__contains=form) & ~Q(text__startswith=form) for form in term.spellings)
    found = Word.objects.filter(Q(*inside, _connector=Q.OR))
    return list(found.values_list("text", flat=True)[:_MOST_COMPOUNDS])


def places_with_code(code: str) -> list[tuple[str, int, int]]:
    """Returns the places of the unit with a code, in each delivery if it is a joined series."""
    return [unit.place for unit in with_peers(with_codes([code]))]
