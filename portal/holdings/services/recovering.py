"""Gives the database the ledgers that the stores hold, and the stores what they have lost of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from uuid import UUID

from django.db import transaction

from ingest.errors import InputError
from ingest.packages.aip.layout import TAG_MANIFEST
from ingest.packages.aip.ledger.decisions import Remove
from ingest.packages.aip.ledger.entries import (
    BrokenLedger,
    Entry,
    Head,
    decisions_in,
    entry_name,
    series_of,
    unchained_entry,
    unchained_name,
)
from ingest.packages.aip.ledger.folder import HEADS
from ingest.sip.checksums import digest_of
from portal.holdings.models import SUPPLEMENT, Accession, Aip, ArchivedDelivery, Copy, Ledger
from portal.holdings.services import applying, ledger, replicating
from portal.holdings.services.mending import Mending
from portal.holdings.services.states import has_passed, lock_fonds, state_of
from portal.holdings.services.watch import Sight
from portal.storage.folder_store import MainStore, entry_source, main_store
from portal.storage.replicas import all_stores
from portal.storage.stores import CopyOffline, HeadMark, StoreDown
from portal.submissions.services.withholding import withhold
from portal.units.models import StoredAmendment


class Recovery:
    """One run over the stores as they were just seen."""

    def __init__(self, sights: Sequence[Sight]) -> None:
        self.sights, self.fetched_count = sights, 0
        self._main, self._mending = main_store(), Mending()

    def fetch(self, name: str) -> bool:
        """Mends or brings back a bag that cannot be opened in the main store. Tells whether it now can."""
        if self._opens(name):
            return True
        known = Aip.bags.filter(pk=name).first()
        for seal in [known.seal] if known else self._seals(name):
            if self._mending.mend_main(name, seal, known) and self._opens(name):
                self.fetched_count += 1
                return True
        return False

    def _opens(self, name: str) -> bool:
        with suppress(InputError, OSError):
            return bool(self._main.read_entry(name) if self._main.has_entry(name) else self._main.open(name))
        return False

    def _seals(self, name: str) -> list[str]:
        """Returns the checksums of a bag's tag manifests, the most frequent first.

        Without the database, these are the record of what was archived. A damaged one vouches for nothing.
        """
        seals: Counter[str] = Counter()
        for store in (sight.store for sight in reversed(self.sights) if name in sight.names):
            with suppress(StoreDown, CopyOffline, InputError, OSError):
                for file in store.files(name, [TAG_MANIFEST]):
                    if file.path == TAG_MANIFEST:
                        seals[digest_of(file.chunks, "SHA-512")] += 1
                        break
        return [seal for seal, _ in seals.most_common()]

    def follow(self, fonds: str) -> None:
        """Records and applies the entries that the database lacks. Notes a fault if any is lost."""
        try:
            with transaction.atomic():
                lock_fonds(fonds)
                self._follow(fonds)
        except InputError as fault:
            self.block(fonds, fault)

    def block(self, fonds: str, fault: InputError) -> None:
        """Lets all units of a fonds count as closed, and nothing be decided about them."""
        Ledger.objects.update_or_create(pk=fonds, defaults={"fault": str(fault)})
        Accession.objects.filter(fonds=fonds).update(is_judged=False)

    def _follow(self, fonds: str) -> None:
        row = Ledger.objects.filter(pk=fonds).first() or Ledger(fonds)
        if row.fault and len(self.sights) < len(all_stores()):
            return  # The store that is down may be the one that disagrees.
        is_new = not row.sha512
        entries = self._unchained(fonds) if is_new else []
        head = Head.beginning(fonds, ((each.name, each.sha512) for each in entries)) if is_new else row.head
        for number in range(head.number + 1, max(sight.last_entry(fonds) for sight in self.sights) + 1):
            entries.append(self._entry(fonds, entry_name(fonds, number)))
            head = head.after(entries[-1])
        for entry in entries:
            ledger.record(fonds, entry, self._main.write_entry(entry), verified_at=None)
        row.unchained, row.number, row.sha512, row.fault = head.unchained, head.number, head.sha512, ""
        for sight in self.sights:
            if fonds in sight.marks and not has_passed(row, sight.marks[fonds]):
                raise BrokenLedger(fonds, f"{sight.store.location} has other decisions than the other copies")
        row.save()
        self._main.write_head(head)
        for delivery in ArchivedDelivery.objects.filter(fonds=fonds) if is_new else ():
            withhold(delivery.pk)  # Earlier releases went on showing what was discarded.
        _apply(UUID(fonds), entries)

    def _entry(self, fonds: str, name: str) -> Entry:
        if not (self.fetch(name) and self._main.has_entry(name)):
            raise BrokenLedger(fonds, f"no store has a sound copy of the supplement {name}")
        return self._main.read_entry(name)

    def _unchained(self, fonds: str) -> list[Entry]:
        """Returns a fonds' supplements of format version 1: those that a head names, or else all."""
        deliveries = ArchivedDelivery.objects.filter(fonds=fonds).order_by("pk")
        names = [name for delivery in deliveries for name in self._written_out(delivery)]
        if head := next(filter(None, (s.store.head(fonds) for s in self.sights if fonds in s.marks)), None):
            if stray := set(names).difference(name for name, _ in head.unchained):
                raise BrokenLedger(fonds, f"its head does not name the supplement {min(stray)}")
            names = [name for name, _ in head.unchained]
        elif any(sight.last_entry(fonds) for sight in self.sights):
            raise BrokenLedger(fonds, f"no store has its head {HEADS}/{fonds}.json")
        return [self._entry(fonds, name) for name in names]

    def _written_out(self, delivery: ArchivedDelivery) -> list[str]:
        """Names a delivery's supplements of format version 1, and writes those that no store has."""
        submission, amendments = str(delivery.pk), defaultdict(list)
        for row in StoredAmendment.objects.filter(submission=submission, supplement__isnull=False):
            amendments[row.supplement or 0].append(row.as_amendment())
        series = series_of(unchained_name(submission, 1))
        last = max([*amendments, *(sight.last_numbers.get(series, 0) for sight in self.sights)])
        for number in (each for each in amendments if not self.fetch(unchained_name(submission, each))):
            reading = ledger.agreed_reading(submission)
            entry = unchained_entry(submission, number, delivery.reference_code, reading, amendments[number])
            bag = Aip.bags.filter(pk=entry.name)
            if self._main.folder_of(entry.name).exists():
                for seal in bag.values_list("seal", flat=True):
                    self._main.mend(entry.name, seal, {"database": entry_source(entry)}, lambda: None)
            else:
                bag.update(seal=self._main.write_entry(entry))
        return [unchained_name(submission, number) for number in range(1, last + 1)]


def _apply(fonds: UUID, entries: Sequence[Entry]) -> None:
    register_removed(fonds, entries)
    touched = {submission for entry in entries for submission in entry.submissions}
    for delivery in ArchivedDelivery.objects.filter(pk__in=touched).order_by("pk"):
        applying.apply(state_of(delivery.pk), fonds)


def register_removed(fonds: UUID | str, entries: Iterable[Entry]) -> None:
    """Enters the deliveries that some entries remove, since no AIP may be left to tell of them."""
    for removal in (each for entry in entries for each in decisions_in([entry]) if isinstance(each, Remove)):
        facts = {"fonds": fonds, "reference_code": removal.archived_code}
        ArchivedDelivery.objects.get_or_create(pk=removal.submission, defaults=facts)


def mend_ledgers(sights: Sequence[Sight]) -> None:
    """Gives the main store its lost heads, and queues the mending of all else that a ledger has lost."""
    sound = Ledger.objects.filter(fault="").values_list("pk", "number", "sha512")
    marks = {str(fonds): HeadMark(number, sha512) for fonds, number, sha512 in sound}
    entries = set(map(str, Aip.bags.filter(scope=SUPPLEMENT).values_list("pk", flat=True)))
    for store, names, theirs, *_, ahead in sights:
        behind = [fonds for fonds, mark in marks.items() if theirs.get(fonds) != mark and fonds not in ahead]
        if isinstance(store, MainStore):
            Aip.bags.filter(pk__in=entries - names).update(audited_at=None)  # The audit mends them.
            for fonds in behind:
                with transaction.atomic():
                    lock_fonds(fonds)
                    store.write_head(Ledger.objects.get(pk=fonds).head)
        else:
            Copy.objects.filter(aip__in=map(UUID, entries - names), store=store.location).delete()
            replicating.copy_heads_soon(behind, store.location)
