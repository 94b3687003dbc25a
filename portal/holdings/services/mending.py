"""Audits all copies of an AIP, and lets them mend each other.

The main store's copy is mended first, file by file, from the replicas or else from the upload or the
database. Once it is sound, the replicas are mended from it. So three copies that each lack another file make
three sound ones.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from ingest.packages.aip import Auditor
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.bags.mending import Source, upload_source
from ingest.packages.aip.bags.streams import BagFile
from portal.holdings.models import Aip, Audit, Copy, LedgerEntry
from portal.holdings.services.stores import note_fault, using
from portal.storage.folder_store import entry_source, main_store
from portal.storage.replicas import replicas
from portal.storage.stores import AipStore, CopyOffline, StoreDown
from portal.submissions.queries.lifecycle import with_upload

FAULTS_KEPT = 1000
UPLOAD, DATABASE = "upload", "database"


class Mending:
    """One run over some AIPs. A store that fails is left out of the rest of it."""

    def __init__(self, on_file: Callable[[], None] = lambda: None) -> None:
        self._main, self._auditor = main_store(), Auditor(on_file)
        self._replicas, self._down = replicas(), set[str]()
        self._interrupted = {
            (each.aip_id, each.store): each for each in Audit.objects.filter(is_concluded=False)
        }
        for store in self._replicas:
            try:
                with using(store):
                    pass
            except StoreDown:
                self._down.add(store.location)

    def audit(self, aip: Aip) -> list[Audit]:
        """Returns an audit for each copy that could be reached, that of the main store last."""
        main = self._begin(aip, self._main)
        if main.remaining:
            main.mended_from += self.mend_main(str(aip.pk), aip.seal, aip)
            main.faults_left = self._read(aip, self._main).fault_count
        copied, audits = set(aip.replicated.values_list("store", flat=True)) if self._replicas else (), []
        for store in self._reachable():
            if store.location in copied:
                try:
                    with self._watching(store):
                        audits.append(audit := self._begin(aip, store))
                        if audit.remaining and not main.remaining:
                            self._mend_replica(aip, store, audit)
                except CopyOffline:
                    Copy.objects.filter(aip=aip, store=store.location).update(is_offline=True, fault_count=0)
        aip.awaits_store = bool(self._down)
        return [*audits, main]

    def mend_main(self, name: str, seal: str, aip: Aip | None = None) -> list[str]:
        """Mends what it can of the main store's copy, and returns the sources that it drew on."""
        sources = {store.location: self._source(store, name) for store in self._reachable()}
        if submission := aip and with_upload().filter(pk=aip.submission).first():
            sources[UPLOAD] = upload_source(submission.path, submission.file_name)
        if row := LedgerEntry.objects.filter(bag=name).first():
            sources[DATABASE] = entry_source(row.entry)
        with self._watching(self._main):
            return self._main.mend(name, seal, sources, self._auditor.on_file)
        return []

    def _mend_replica(self, aip: Aip, store: AipStore, audit: Audit) -> None:
        with suppress(DamagedAip):  # The main store's copy has been damaged just now.
            store.take_copy(str(aip.pk), aip.seal, aip.byte_count, self._main, self._auditor.on_file)
            audit.mended_from, audit.faults_left = [self._main.location], self._read(aip, store).fault_count

    def _begin(self, aip: Aip, store: AipStore) -> Audit:
        """Reads a copy. Damage is saved at once, so that a kill cannot hide that it was mended."""
        audit = self._read(aip, store)
        if interrupted := self._interrupted.pop((aip.pk, audit.store), None):
            interrupted.aip, interrupted.at, interrupted.faults_left = aip, audit.at, audit.fault_count
            return interrupted
        if audit.fault_count:
            audit.is_concluded = False
            audit.save()
        return audit

    def _read(self, aip: Aip, store: AipStore) -> Audit:
        faults = store.faults(str(aip.pk), aip.seal, self._auditor)
        kept = list(islice(faults, FAULTS_KEPT))
        location = "" if store is self._main else store.location
        return Audit(aip=aip, store=location, faults=kept, fault_count=len(kept) + sum(1 for _ in faults))

    def _source(self, store: AipStore, name: str) -> Source:
        """Returns a store as a source. If it fails, in a file or between two, it has nothing more to give."""

        def chunks(file: BagFile) -> Iterator[bytes]:
            with suppress(CopyOffline), self._watching(store):
                yield from file.chunks

        def files(wanted: Collection[str]) -> Iterator[BagFile]:
            with suppress(DamagedAip, CopyOffline), self._watching(store):
                for file in store.files(name, wanted) if store.location not in self._down else ():
                    yield file._replace(chunks=chunks(file))

        return files

    def _reachable(self) -> list[AipStore]:
        return [store for store in self._replicas if store.location not in self._down]

    @contextmanager
    def _watching(self, store: AipStore) -> Iterator[None]:
        try:
            yield
        except (StoreDown, OSError) as fault:
            note_fault(store, fault)
            self._down.add(store.location)
