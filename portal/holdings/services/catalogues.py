"""Which fonds a catalogue has in an outdated state, and which units a person must unpublish there."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import F, Max, Min, OuterRef, Q, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.access import require
from portal.accounts.models import Permission, Role, User
from portal.core.errors import Refused
from portal.holdings import queries
from portal.holdings.models import ArchivedDelivery, ArchivedUnit, CataloguedFonds, DeliveryChange
from portal.holdings.services.changes import Withdrawals, all_changes, withdrawals_by
from portal.submissions.models import Event, EventKind, Submission


class ChangedFonds(NamedTuple):
    """A fonds whose finding aid is no longer what it was."""

    id: UUID
    first_code: str
    top: ArchivedUnit | None
    """None if all of it has been removed."""
    withdrawals: Withdrawals

    @property
    def reference_code(self) -> str:
        return self.top.code if self.top else self.first_code


@dataclass
class Fetches:
    """When a fonds' finding aid has left the portal.

    The history adds the downloads of its single submissions, and those of earlier releases.
    """

    row: CataloguedFonds
    first_in_history: datetime | None = None
    last_in_history: datetime | None = None

    @property
    def last_at(self) -> datetime | None:
        return self.row.fetched_at or self.last_in_history or self.first_in_history

    def lacks(self, change: DeliveryChange) -> bool:
        """Tells whether a change has come since the last fetch."""
        if self.row.last_fetched_entry is None:
            return _is_after(change, self.last_at)
        return change.number > self.row.last_fetched_entry

    def must_follow(self, change: DeliveryChange) -> bool:
        """Tells whether a change has come since any fetch, and nobody has unpublished its units."""
        first, done = self.row.first_fetched_entry, self.row.unpublished_entry
        is_later = (first is not None and change.number > first) or _is_after(change, self.first_in_history)
        return is_later and (done is None or change.number > done)


class OutdatedFonds(NamedTuple):
    """A fonds that has changed since it was fetched."""

    fonds: ChangedFonds
    fetches: Fetches
    needs_fetching: bool
    last_entry: int
    """The last that `fonds.withdrawals` takes into account."""


def _is_after(change: DeliveryChange, time: datetime | None) -> bool:
    return bool(time and change.at and change.at > time)


@transaction.atomic
def note_fetch(fonds: UUID, entry: int) -> None:
    """Remembers that a finding aid was handed out which has the ledger's entries up to a number."""
    row, _is_new = CataloguedFonds.objects.select_for_update().get_or_create(pk=fonds)
    row.fetched_at, row.last_fetched_entry = timezone.now(), entry
    if row.first_fetched_entry is None or entry < row.first_fetched_entry:
        row.first_fetched_entry = entry
    row.save()


def note_unpublished(user: User, fonds: UUID, shown_entry: int) -> None:
    """Takes off the list the units that a person was shown. What was closed or removed since stays on it."""
    require(user, Permission.CURATE)
    listed = next((each for each in outdated(fonds) if each.fonds.withdrawals), None)
    if listed is None:
        return
    if listed.fonds.withdrawals.unknown or not 0 <= shown_entry <= listed.last_entry:
        raise Refused(_("The list has changed meanwhile. Read it again."))
    CataloguedFonds.objects.get_or_create(pk=fonds)
    behind = Q(unpublished_entry=None) | Q(unpublished_entry__lt=shown_entry)
    CataloguedFonds.objects.filter(behind, pk=fonds).update(
        unpublished_entry=shown_entry, unpublished_by=str(user), unpublished_at=timezone.now()
    )


def fetches(only: UUID | None = None) -> dict[UUID, Fetches]:
    """Returns by fonds when it was fetched. One that never was is left out."""
    rows = CataloguedFonds.objects.filter(pk=only) if only else CataloguedFonds.objects.all()
    found = {row.pk: Fetches(row) for row in rows}
    deliveries = ArchivedDelivery.objects.filter(fonds=only) if only else ArchivedDelivery.objects.all()
    downloads = Event.objects.filter(
        submission__in=deliveries.values("pk"),
        kind=EventKind.DOWNLOADED,
        details__what="description",
        actor__role=Role.ARCHIVIST,
    ).annotate(fonds=Subquery(ArchivedDelivery.objects.filter(pk=OuterRef("submission")).values("fonds")))
    times = {"first": Min("at"), "last": Max("at", filter=Q(submission=F("fonds")))}
    for fonds, first, last in downloads.values("fonds").annotate(**times).values_list("fonds", *times):
        own = found.setdefault(fonds, Fetches(CataloguedFonds(fonds=fonds)))
        own.first_in_history, own.last_in_history = first, last
    return found


def outdated(only: UUID | None = None) -> list[OutdatedFonds]:
    """Returns the fonds that have changed since they were fetched, first those with units to unpublish."""
    if not (fetched := fetches(only)):
        return []
    changes = list(all_changes().filter(fonds__in=fetched).defer("shifts"))
    last_entries = {change.fonds: change.number for change in changes}
    stale = {change.fonds for change in changes if fetched[change.fonds].lacks(change)}
    for fonds, at in queries.accessions().filter(fonds__in=fetched).values_list("fonds", "archived_at"):
        if fonds and (last := fetched[fonds].last_at) and at > last:
            stale.add(fonds)
    open_ones = [change.pk for change in changes if fetched[change.fonds].must_follow(change)]
    withdrawals = withdrawals_by(list(DeliveryChange.objects.filter(pk__in=open_ones).order_by("entry_id")))
    return [
        OutdatedFonds(
            each, fetched[each.id], each.id in stale and bool(each.top), last_entries.get(each.id, 0)
        )
        for each in _described(stale, withdrawals)
    ]


def changed_since(time: datetime) -> list[ChangedFonds]:
    """Returns the fonds that were archived or changed after a time, first those with units to unpublish."""
    changes = list(all_changes().filter(at__gt=time))
    # The time in an AIP is earlier than the moment at which its delivery shows in the holdings.
    finished = Submission.objects.filter(archived_at__gt=time).values("pk")
    new = queries.accessions().filter(Q(archived_at__gt=time) | Q(submission__in=finished))
    changed = {change.fonds for change in changes}.union(filter(None, new.values_list("fonds", flat=True)))
    return _described(changed, withdrawals_by(changes))


def _described(changed: set[UUID], withdrawals: dict[UUID, Withdrawals]) -> list[ChangedFonds]:
    wanted = changed | withdrawals.keys()
    tops = queries.all_fonds(queries.units()).filter(accession__fonds__in=wanted)
    codes = dict(ArchivedDelivery.objects.filter(pk__in=wanted).values_list("pk", "reference_code"))

    def each() -> Iterator[ChangedFonds]:
        held = {top.fonds: top for top in tops}
        for fonds in [*sorted(withdrawals.keys() - held.keys()), *held]:
            code = codes.get(fonds) or (held[fonds].accession.reference_code if fonds in held else "")
            yield ChangedFonds(fonds, code, held.get(fonds), withdrawals.get(fonds, Withdrawals()))

    return sorted(each(), key=lambda fonds: not fonds.withdrawals)
