"""The fixity audit: one routine behind the schedule, the button and the command."""

import logging
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from itertools import islice

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from ingest.packages.aip import Auditor
from portal.accounts.queries import active_archivists
from portal.core import logs
from portal.holdings.models import Aip, Audit
from portal.jobs.queueing import enqueue
from portal.mail.outbox import queue_template
from portal.storage.stores import main_store

log = logging.getLogger(__name__)

FAULTS_KEPT = 1000
NAMED_IN_MAIL = 10
# What one job takes on. It then makes way for other work, and what it has found is safe.
AIPS_PER_JOB = 1000
BYTES_PER_JOB = 10 * 2**30
FILES_PER_JOB = 200_000


def due_aips() -> QuerySet[Aip]:
    overdue = Q(audited_at__lte=timezone.now() - timedelta(days=settings.AUDIT_DAYS))
    order = F("audited_at").asc(nulls_first=True)
    return Aip.objects.filter(overdue | Q(audited_at=None)).order_by(order, "submission")


def next_due() -> list[Aip]:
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


def request_audit(aip: Aip) -> None:
    enqueue("audit", str(aip.pk), arguments={"aip": str(aip.pk)})


def examine(aips: Iterable[Aip], on_file: Callable[[], None] = lambda: None) -> list[Audit]:
    """Reads every byte, and saves nothing."""
    store, auditor, audits = main_store(), Auditor(on_file), []
    for aip in aips:
        faults = store.faults(aip.pk, aip.seal, auditor)
        kept = list(islice(faults, FAULTS_KEPT))
        audits.append(Audit(aip=aip, faults=kept, fault_count=len(kept) + sum(1 for _ in faults)))
    return audits


@transaction.atomic
def record_audits(audits: Sequence[Audit]) -> None:
    Audit.objects.bulk_create(audits, batch_size=1000)
    for audit in audits:
        audit.aip.audited_at, audit.aip.fault_count = audit.at, audit.fault_count
    Aip.objects.bulk_update([audit.aip for audit in audits], ["audited_at", "fault_count"], batch_size=200)
    if damaged := [audit for audit in audits if audit.fault_count]:
        _alert(damaged)


def _alert(damaged: Sequence[Audit]) -> None:
    for audit in damaged:
        with logs.about(audit.aip.submission):
            log.error(
                "The AIP %s is damaged: %d faults, first %r", audit.aip, audit.fault_count, audit.faults[0]
            )
    context = {
        "damaged": len(damaged),
        "audits": [(audit, audit.faults[:NAMED_IN_MAIL]) for audit in damaged[:NAMED_IN_MAIL]],
        "url": settings.BASE_URL + reverse("holdings:aips", query={"damaged": "yes"}),
    }
    queue_template(active_archivists(), "mail/damaged.txt", context)
