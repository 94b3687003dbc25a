"""The fixity audit: one routine behind the schedule, the button and the command."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils import timezone

from portal.accounts.queries import active_archivists
from portal.core import logs
from portal.holdings.inventory import damaged_aips
from portal.holdings.models import SUPPLEMENT, Aip, Audit, Copy, Store
from portal.holdings.services.mending import Mending
from portal.holdings.services.stores import using
from portal.jobs.queueing import enqueue
from portal.mail.outbox import queue_template
from portal.storage.folder_store import MainStore, main_store
from portal.storage.stores import AipStore, StoreDown
from portal.submissions.services.recording import record_mending

log = logging.getLogger(__name__)

NAMED_IN_MAIL = 10
# What one job takes on. It then makes way for other work, and what it has found is safe.
AIPS_PER_JOB = 1000
BYTES_PER_JOB = 10 * 2**30
FILES_PER_JOB = 200_000


def due_aips() -> QuerySet[Aip]:
    """Returns the AIPs whose audit is due. One that missed a store is due again once all stores are back."""
    down = Store.objects.filter(pk__in=[main_store().location, *settings.AIP_REPLICAS]).exclude(fault="")
    overdue = Q(audited_at__lte=timezone.now() - timedelta(days=settings.AUDIT_DAYS))
    order = F("audited_at").asc(nulls_first=True)
    return Aip.bags.filter(overdue | Q(audited_at=None) | Q(~Exists(down), awaits_store=True)).order_by(
        order, "submission"
    )


def next_due() -> list[Aip]:
    """Returns as many of the due AIPs as one job takes on."""
    batch: list[Aip] = []
    byte_count = file_count = 0
    for aip in due_aips()[:AIPS_PER_JOB]:
        batch.append(aip)
        byte_count, file_count = byte_count + aip.byte_count, file_count + aip.file_count
        if byte_count >= BYTES_PER_JOB or file_count >= FILES_PER_JOB:
            break
    return batch


def schedule_audit() -> None:
    """Has the next audit started. There is only ever one such job, so audits never take all workers."""
    if due_aips().exists():
        enqueue("audit", "due")


def note_missing(store: AipStore, names: set[str]) -> None:
    """Marks the copies that a store's listing lacks as damaged, and puts their AIPs first in the audit.

    The entries of ledgers are left to `recovering.mend_ledgers`.
    """
    aips = Aip.bags.exclude(scope=SUPPLEMENT).order_by()
    copies = Copy.objects.filter(store=store.location, fault_count=0)
    is_main = isinstance(store, MainStore)
    expected = aips.filter(fault_count=0) if is_main else aips.filter(pk__in=copies.values("aip"))
    missing = set(expected.values_list(Cast("pk", TextField()), flat=True)) - names
    if not missing:
        return
    with suppress(StoreDown), using(store):
        missing.difference_update(store.names())  # One may have been written since the first listing.
        with transaction.atomic():
            aips.filter(pk__in=missing).update(audited_at=None, **({"fault_count": 1} if is_main else {}))
            copies.filter(aip__in=missing).update(fault_count=1, is_offline=False)


def request_audit(aip: Aip) -> None:
    """Has a worker audit an AIP now."""
    enqueue("audit", str(aip.pk), arguments={"aip": str(aip.pk)})


def examine(aips: Iterable[Aip], on_file: Callable[[], None] = lambda: None) -> list[Audit]:
    """Reads every byte of every copy, and mends what it can. The audits are for `record_audits`."""
    mending = Mending(on_file)
    return [audit for aip in aips for audit in mending.audit(aip)]


@transaction.atomic
def record_audits(audits: Sequence[Audit]) -> None:
    """Saves audits and what follows from them, and tells the archivists of damage and of what was mended."""
    # An audit that is only repeated for the sake of a store brings old damage, of which they know.
    repeated = set(
        Aip.bags.filter(pk__in=[audit.aip_id for audit in audits], awaits_store=True).values_list(
            "pk", flat=True
        )
    )
    known = set(damaged_aips().filter(pk__in=repeated).values_list("pk", flat=True))
    for audit in audits:
        audit.is_concluded = True
    outcome = ["at", "mended_from", "faults_left", "is_concluded"]
    Audit.objects.bulk_create(
        audits, 1000, update_conflicts=True, unique_fields=["id"], update_fields=outcome
    )
    main = [audit for audit in audits if not audit.store]
    for audit in main:
        audit.aip.audited_at, audit.aip.fault_count = audit.at, audit.remaining
    Aip.bags.bulk_update(
        [audit.aip for audit in main], ["audited_at", "fault_count", "awaits_store"], batch_size=200
    )
    copies = [
        Copy(aip=each.aip, store=each.store, audited_at=each.at, fault_count=each.remaining)
        for each in audits
        if each.store
    ]
    Copy.objects.bulk_create(
        copies,
        1000,
        update_conflicts=True,
        unique_fields=["aip", "store"],
        update_fields=["audited_at", "fault_count", "is_offline"],
    )
    mended = [audit for audit in audits if audit.is_mended]
    for audit in mended:
        record_mending(
            audit.aip.submission,
            aip=str(audit.aip_id),
            store=audit.store,
            sources=audit.mended_from,
            files=audit.fault_count,
        )
    _tell("mended", mended)
    _tell("damaged", [audit for audit in audits if audit.remaining and audit.aip_id not in known])


def _tell(notice: str, audits: Sequence[Audit]) -> None:
    for audit in audits:
        with logs.about(audit.aip.submission):
            place = audit.store or "the main store"
            log.error(
                "The AIP %s in %s: %d faults, first %r, now %s",
                audit.aip,
                place,
                audit.fault_count,
                audit.faults[0],
                notice,
            )
    context = {
        "total": len({audit.aip_id for audit in audits}),
        "audits": [(audit, audit.faults[:NAMED_IN_MAIL]) for audit in audits[:NAMED_IN_MAIL]],
        "url": settings.BASE_URL
        + (
            reverse("holdings:aips", query={"damaged": "yes"})
            if notice == "damaged"
            else reverse("holdings:stores")
        ),
    }
    if audits:
        queue_template(active_archivists(), f"mail/{notice}.txt", context)
