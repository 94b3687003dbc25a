"""Brings every bag and head into every replica. A submission is archived only once that is verified."""

import hashlib
from collections.abc import Callable, Iterable
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from ingest.packages.aip import Auditor
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.ledger.entries import BrokenLedger
from portal.core.locks import locked
from portal.holdings.inventory import damaged_aips, tombstones
from portal.holdings.models import SUPPLEMENT, Aip, ArchivedDelivery, Copy, Ledger, LedgerEntry
from portal.holdings.services import fixity, watch
from portal.holdings.services.states import current_aips, fonds_of, has_passed, lock_fonds
from portal.holdings.services.stores import using
from portal.jobs.queueing import enqueue, unfinished_keys
from portal.storage.folder_store import MainStore, main_store
from portal.storage.stores import AipStore, CopyOffline, HeadMark, StoreDown
from portal.submissions.models import State, Submission
from portal.submissions.queries.lifecycle import being_archived
from portal.submissions.services.after_acceptance import mark_archived
from portal.submissions.services.changing import changing

FILLED_AT_ONCE = 2
"""So many earlier submissions are on their way to a new store at a time. New ones do not wait for them."""


def lacking_in(location: str) -> QuerySet[Aip]:
    """Returns the AIPs that have never had a verified copy in a replica."""
    return Aip.bags.filter(~Exists(Copy.objects.filter(aip=OuterRef("pk"), store=location)))


def advance(submission: Submission) -> None:
    """Has the missing copies of a submission's AIPs made, or else marks it as archived."""
    with changing(submission):
        if submission.state != State.ARCHIVING or not has_all_parts(submission.pk):
            return
        lacking = [
            each
            for each in settings.AIP_REPLICAS
            if lacking_in(each).filter(submission=submission.pk).exists()
        ]
        for location in lacking:
            if lacking_in(location).filter(submission=submission.pk, fault_count=0).exists():
                _enqueue(submission.pk, location, submission)
        aips = current_aips(submission.pk)
        if not lacking and not damaged_aips().filter(pk__in=aips.values("pk")).exists():
            mark_archived(submission, [(str(a.pk), a.unit_code, a.unit_title, a.byte_count) for a in aips])


def has_all_parts(submission_id: UUID) -> bool:
    """Tells whether the database has every AIP of a submission that has not been deleted for good."""
    parts = list(current_aips(submission_id).values_list("parts", flat=True))
    return bool(parts) and len(parts) + tombstones().filter(submission=submission_id).count() >= parts[0]


def schedule_copies() -> None:
    """Goes on with the submissions that wait for copies, and fills the stores that were added later."""
    for submission in being_archived().exclude(pk__in=unfinished_keys("archive")):
        advance(submission)
    for location in settings.AIP_REPLICAS:
        fill(location)


def fill(location: str) -> None:
    """Has a few more archived submissions copied to a replica. A damaged AIP waits until it is mended."""
    waiting = lacking_in(location).filter(fault_count=0).exclude(submission__in=being_archived().values("pk"))
    faulty = ArchivedDelivery.objects.filter(fonds__in=Ledger.objects.exclude(fault="").values("pk"))
    waiting = waiting.exclude(submission__in=faulty.values("pk"))
    for submission_id in (
        waiting.order_by("submission").values_list("submission", flat=True).distinct()[:FILLED_AT_ONCE]
    ):
        _enqueue(submission_id, location, None)


def copy_soon(submission_id: UUID | str) -> None:
    """Has what a submission has gained since archiving copied to every replica."""
    waiting = being_archived().filter(pk=submission_id).first()  # The job then also gives the receipt.
    for location in settings.AIP_REPLICAS:
        _enqueue(submission_id, location, waiting)


def copy_heads_soon(fonds: list[str], location: str) -> None:
    """Has a replica's ledgers of some fonds brought up to date."""
    if fonds:
        enqueue("copy-ledgers", _short(location), arguments={"fonds": fonds, "store": location})


def _short(location: str) -> str:
    return hashlib.sha256(location.encode()).hexdigest()[:16]


def _enqueue(submission_id: UUID | str, location: str, submission: Submission | None) -> None:
    key = f"{submission_id}.{_short(location)}"
    enqueue(
        "copy", key, submission=submission, arguments={"submission": str(submission_id), "store": location}
    )


def copy_submission(submission_id: UUID | str, store: AipStore, on_file: Callable[[], None]) -> None:
    """Writes, reads back and records each copy that a replica lacks. Raises StoreDown if it cannot."""
    with using(store):
        _copy_all(
            lacking_in(store.location).filter(submission=submission_id).exclude(scope=SUPPLEMENT),
            store,
            on_file,
        )
    copy_ledger(fonds_of(submission_id), store, on_file)


def copy_ledger(fonds: UUID | str, store: AipStore, on_file: Callable[[], None] = lambda: None) -> None:
    """Gives a store the entries that it lacks, and then the head. It never writes over other decisions."""
    with locked(f"head of {fonds} in {store.location}"), using(store):
        theirs = store.head(str(fonds))
        with transaction.atomic():
            lock_fonds(fonds)
            ledger = Ledger.objects.get(pk=fonds)
            is_sound = not ledger.fault and (
                not theirs or has_passed(ledger, HeadMark(theirs.number, theirs.sha512))
            )
            if is_sound and isinstance(store, MainStore):
                return None if theirs == ledger.head else store.write_head(ledger.head)
        entries = lacking_in(store.location).filter(
            pk__in=LedgerEntry.objects.filter(fonds=fonds).values("bag")
        )
        for _try in range(
            2 * is_sound
        ):  # The first may find an entry damaged in the main store, and mend it.
            if _copy_all(entries.order_by("part"), store, on_file):
                return None if theirs == ledger.head else store.write_head(ledger.head)
    if not (is_sound or ledger.fault):
        watch.note_ahead(store)
    raise BrokenLedger(str(fonds), f"it cannot be copied to {store.location}")


def _copy_all(bags: Iterable[Aip], store: AipStore, on_file: Callable[[], None]) -> bool:
    """Copies the bags that are sound in the main store, and tells whether all were."""
    auditor, is_whole = Auditor(on_file), True
    for bag in bags:
        try:
            if not bag.fault_count:
                Copy.objects.bulk_create([_copy(bag, store, auditor)], ignore_conflicts=True)
                continue
        except DamagedAip:
            fixity.record_audits(fixity.examine([bag], on_file))
        is_whole = False
    return is_whole


def _copy(aip: Aip, store: AipStore, auditor: Auditor) -> Copy:
    """Returns the unsaved row of a copy, which it writes unless a sound one is there."""

    def first_fault() -> object:
        try:
            return next(store.faults(str(aip.pk), aip.seal, auditor), None)
        except CopyOffline as cause:
            return cause

    fault = first_fault()  # There is none after a kill, or after the database was rebuilt.
    # A receipt needs a copy that has been read back. All others would only double the bill.
    if isinstance(fault, CopyOffline) and not being_archived().filter(pk=aip.submission).exists():
        return Copy(aip=aip, store=store.location, is_offline=True, audited_at=aip.created_at)
    if fault:
        store.take_copy(str(aip.pk), aip.seal, aip.byte_count, main_store(), auditor.on_file)
        if fault := first_fault():
            if next(main_store().faults(str(aip.pk), aip.seal, auditor), None):
                raise DamagedAip(main_store().folder_of(aip.pk), "the copy in the main store")
            raise StoreDown(f"{store.location} does not keep what is written to it ({fault}).")
    return Copy(aip=aip, store=store.location)
