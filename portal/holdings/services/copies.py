"""Brings every AIP into every replica. A submission is archived only once all its copies are verified."""

import hashlib
from collections.abc import Callable
from uuid import UUID

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet

from ingest.packages.aip import Auditor
from ingest.packages.aip.manifest import DamagedAip
from portal.holdings.models import Aip, Copy
from portal.holdings.services import fixity
from portal.holdings.services.stores import using
from portal.jobs.queries import unfinished_keys
from portal.jobs.queueing import enqueue
from portal.storage.folder_store import main_store
from portal.storage.stores import AipStore, StoreDown
from portal.submissions.models import State, Submission
from portal.submissions.queries.lifecycle import being_archived
from portal.submissions.services.common import changing
from portal.submissions.services.decisions import mark_archived

FILLED_AT_ONCE = 2
"""So many earlier submissions are on their way to a new store at a time. New ones do not wait for them."""


def lacking_in(location: str) -> QuerySet[Aip]:
    """Returns the AIPs that have never had a verified copy in a replica."""
    return Aip.bags.filter(~Exists(Copy.objects.filter(aip=OuterRef("pk"), store=location)))


def advance(submission: Submission) -> None:
    """Has the missing copies of a submission's AIPs made, or else marks it as archived."""
    with changing(submission):
        aips = list(Aip.objects.filter(submission=submission.pk).order_by("part"))
        if submission.state != State.ARCHIVING or not aips or len(aips) < aips[0].parts:
            return
        lacking = [
            each
            for each in settings.AIP_REPLICAS
            if lacking_in(each).filter(submission=submission.pk).exists()
        ]
        for location in lacking:
            if lacking_in(location).filter(submission=submission.pk, fault_count=0).exists():
                _enqueue(submission.pk, location, submission)
        if not lacking and not any(aip.fault_count for aip in aips):
            mark_archived(submission, [str(aip.pk) for aip in aips])


def schedule_copies() -> None:
    """Goes on with the submissions that wait for copies, and fills the stores that were added later."""
    for submission in being_archived().exclude(pk__in=unfinished_keys("archive")):
        advance(submission)
    for location in settings.AIP_REPLICAS:
        fill(location)


def fill(location: str) -> None:
    """Has a few more archived submissions copied to a replica. A damaged AIP waits until it is mended."""
    waiting = lacking_in(location).filter(fault_count=0).exclude(submission__in=being_archived().values("pk"))
    for submission_id in (
        waiting.order_by("submission").values_list("submission", flat=True).distinct()[:FILLED_AT_ONCE]
    ):
        _enqueue(submission_id, location, None)


def copy_soon(submission_id: UUID | str) -> None:
    """Has what a submission has gained since archiving copied to every replica."""
    for location in settings.AIP_REPLICAS:
        _enqueue(submission_id, location, None)


def _enqueue(submission_id: UUID | str, location: str, submission: Submission | None) -> None:
    key = f"{submission_id}.{hashlib.sha256(location.encode()).hexdigest()[:16]}"
    enqueue(
        "copy", key, submission=submission, arguments={"submission": str(submission_id), "store": location}
    )


def copy_submission(submission_id: UUID | str, store: AipStore, on_file: Callable[[], None]) -> None:
    """Writes, reads back and records each copy that a replica lacks. Raises StoreDown if it cannot."""
    auditor = Auditor(on_file)
    with using(store):
        for aip in lacking_in(store.location).filter(submission=submission_id, fault_count=0):
            try:
                _copy(aip, store, auditor)
            except DamagedAip:
                fixity.record_audits(fixity.examine([aip], on_file))
            else:
                Copy.objects.bulk_create([Copy(aip=aip, store=store.location)], ignore_conflicts=True)


def _copy(aip: Aip, store: AipStore, auditor: Auditor) -> None:
    def first_fault() -> object:
        return next(store.faults(str(aip.pk), aip.seal, auditor), None)

    if first_fault():  # A sound one is there after a kill, or after the database was rebuilt.
        store.take_copy(str(aip.pk), aip.seal, aip.byte_count, main_store(), auditor.on_file)
        if fault := first_fault():
            if next(main_store().faults(str(aip.pk), aip.seal, auditor), None):
                raise DamagedAip(main_store().folder_of(aip.pk), "the copy in the main store")
            raise StoreDown(f"{store.location} does not keep what is written to it ({fault}).")
