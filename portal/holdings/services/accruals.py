"""A delivery that enters a fonds takes on what closes the series that it joins, and nothing that opens."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import F, OuterRef

from ingest.description import Level, Unit
from ingest.description.amendments import Amendment
from ingest.description.consequences import CLOSING_FIELDS, can_close, only_closing
from ingest.description.joining import SeriesKey, series_keys
from ingest.packages.aip import StoredAip
from ingest.packages.aip.ledger.decisions import Accrue
from ingest.sip.reader import collector_paused
from portal.holdings import queries
from portal.holdings.models import ArchivedUnit, Ledger
from portal.holdings.services import ledger
from portal.holdings.services.joining import SCHEME
from portal.holdings.services.states import Trees
from portal.submissions.models import Submission
from portal.submissions.queries.contents import FONDS, units
from portal.units.amendments import is_of_any, standing_among
from portal.units.models import StoredAmendment


class Series(NamedTuple):
    """What decides which series one joins."""

    number: int
    parent: int | None
    source_reference: str
    title: str


class Bequest(NamedTuple):
    """A standing amendment of a series in the fonds, and the newcomer's units that join that series."""

    row: StoredAmendment
    numbers: list[int]


def accrue(fonds: UUID, aip: StoredAip) -> None:
    """Appends that a delivery joins a fonds, unless the ledger has that. The caller holds the fonds still."""
    state = aip.ledger()
    if state.submission != str(fonds) and not state.position:
        position = Ledger.objects.get(pk=fonds).number + 1
        inherits = [] if state.is_removed else inheritance(fonds, aip)
        decision = Accrue(
            **ledger.signed(None), submission=state.submission, position=position, inherits=inherits
        )
        ledger.append(fonds, decision)


@collector_paused()
def inheritance(fonds: UUID, aip: StoredAip) -> list[Mapping[str, Any]]:
    """Returns the amendments that a delivery takes on as it enters a fonds, or comes back to it."""
    state = aip.ledger()
    if not (rows := _on_series(fonds, but_of=state.submission)):
        return []
    trees, amendments, inherited = Trees(aip), state.amendments, list[Amendment]()
    tree, has = trees.built_with(amendments), {each.id for each in amendments}
    for row, numbers in _bequests(rows, list(_series_in(tree))):
        offered = row.as_amendment()._replace(units=numbers, at=row.at.isoformat())
        if offered.id in has:
            continue
        if row.field == "title":
            inherited.append(offered)
        elif taken := only_closing(
            offered, tree, lambda each: trees.built_with([*amendments, *inherited, each])
        ):
            inherited.append(taken)
            tree = trees.built_with([*amendments, *inherited])
    return [each._asdict() for each in inherited]


def closures_ahead(submission: Submission, fonds: UUID) -> list[dict[str, str]]:
    """Returns what would close units of a submission if it joined a fonds, for the acceptance to say."""
    ledger.require_whole(Ledger.objects.get(pk=fonds))
    if not (submission.report and (rows := _on_series(fonds, but_of=submission.pk))):
        return []
    found = units(submission.report).filter(level__in=SCHEME).values_list(*Series._fields)
    series = {each.number: each for each in map(Series._make, found)}
    return [
        {"title": series[number].title, "field": row.field, "value": row.value}
        for row, numbers in _bequests(rows, list(series.values()))
        for number in numbers
        if can_close(row.field, row.value)
    ]


def _series_in(unit: Unit) -> Iterator[Series]:
    yield Series(unit.number, unit.parent.number if unit.parent else None, unit.source_reference, unit.title)
    for branch in unit.branches:
        yield from _series_in(branch) if branch.level is Level.SERIES else ()


def _on_series(fonds: UUID, but_of: UUID | str) -> list[StoredAmendment]:
    """Returns the standing amendments of the fonds itself and of its series, each delivery's in order."""
    deliveries = queries.deliveries_of(fonds).exclude(submission=but_of).order_by().values("submission")
    series = ArchivedUnit.objects.filter(accession__submission=OuterRef("submission"), level__in=SCHEME)
    amended = StoredAmendment.objects.filter(submission__in=deliveries, field__in=(*CLOSING_FIELDS, "title"))
    return list(standing_among(amended.filter(is_of_any(series))))


def _bequests(rows: Sequence[StoredAmendment], newcomer: Sequence[Series]) -> list[Bequest]:
    """Returns the amendments that count for the series which a newcomer joins, the oldest first."""
    by_delivery, theirs = defaultdict(list), defaultdict(list)
    for row in rows:
        by_delivery[row.submission].append(row)
    series = ArchivedUnit.objects.filter(accession__submission__in=by_delivery, level__in=SCHEME)
    shown = ("parent", "ancestors", "source_reference", "title", "delivered")
    for each in series.only(*shown).annotate(of=F("accession__submission")).order_by("number"):
        theirs[each.of].append(each)
    found: dict[UUID, Bequest] = {}
    for submission, own in by_delivery.items():
        for unit, match in _matches(theirs[submission], newcomer):
            for row in _counting(own, unit):
                # A new title is taken on only by a series that comes under the former one, so that it joins.
                if row.field != "title" or (unit.parent and _named(match) != _named(unit)):
                    numbers = found.setdefault(row.key, Bequest(row, [])).numbers
                    numbers += {match.number}.difference(numbers)
    return sorted(found.values(), key=lambda each: each.row.at)


def _counting(rows: Sequence[StoredAmendment], unit: ArchivedUnit) -> list[StoredAmendment]:
    """Returns those amendments of a series that no later one has overwritten."""
    counting: list[StoredAmendment] = []
    for row in rows:
        is_own = unit.number in row.units
        if is_own or (row.branch and not set(unit.ancestors).isdisjoint(row.units)):
            counting = [each for each in counting if each.field != row.field or each.branch > row.branch]
            counting += [row] * is_own
    return counting


def _matches(theirs: Sequence[ArchivedUnit], newcomer: Sequence[Series]) -> list[tuple[ArchivedUnit, Series]]:
    """Pairs a delivery's series with the newcomer's, by today's title or else by the delivered one."""
    below, new_below = defaultdict(list), defaultdict(list)
    for unit in theirs:
        below[unit.parent].append(unit)
    for series in newcomer:
        new_below[series.parent].append(series)
    pairs = [(unit, series) for unit in below[None] for series in newcomer if series.number == FONDS]
    for unit, series in pairs:  # The list grows as it is read.
        ours, children = new_below[series.number], below[unit.number]
        waiting = dict(
            zip(series_keys((each.source_reference, each.title) for each in ours), ours, strict=True)
        )
        for titles in (
            [each.title for each in children],
            [each.delivered.get("title", each.title) for each in children],
        ):
            keys = series_keys(zip((each.source_reference for each in children), titles, strict=True))
            pairs += [
                (child, waiting.pop(key)) for child, key in zip(children, keys, strict=True) if key in waiting
            ]
    return pairs


def _named(series: Series | ArchivedUnit) -> SeriesKey:
    return next(series_keys([(series.source_reference, series.title)]))
