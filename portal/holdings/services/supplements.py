"""Writes later amendments into the store, and brings the holdings' tables in line with the store."""

import logging
from collections import defaultdict
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from ingest.errors import InputError, SystemFault
from ingest.packages.aip import StoredAip
from ingest.packages.aip.layout import TAG_MANIFEST
from ingest.packages.aip.ledger import Supplement, reading_of
from ingest.packages.aip.manifest import DamagedAip
from ingest.progress import silent
from portal.core.locks import lock_until_commit
from portal.holdings.models import SUPPLEMENT, Accession, Aip, ArchivedUnit
from portal.holdings.services import copies
from portal.holdings.services.loading import load_units, publish
from portal.jobs.queueing import enqueue
from portal.storage.folder_store import main_store
from portal.submissions.models import StoredAmendment, Submission
from portal.submissions.queries.amendments import latest_id
from portal.submissions.services.descriptions import description_options
from portal.submissions.services.rejudging import FEW_UNITS, have_units_rewritten

log = logging.getLogger(__name__)


def begin_supplement(submission_id: UUID) -> int:
    """Returns the number for the amendments of this transaction, and queues their writing.

    Until the submission's units show them, none of those has a known end of protection.
    """
    lock_until_commit(f"amendments of {submission_id}")
    number = (
        StoredAmendment.objects.filter(submission=submission_id).aggregate(last=Max("supplement"))["last"]
        or 0
    ) + 1
    have_reloaded(submission_id, str(number))
    return number


def have_reloaded(submission_id: UUID, occasion: str) -> None:
    """Has a worker load a submission's units anew. Until then they count as closed."""
    Accession.objects.filter(submission=submission_id).update(is_judged=False)
    enqueue("supplement", f"{submission_id}.{occasion}", arguments={"submission": str(submission_id)})


def apply_if_quick(submission_id: UUID) -> None:
    """Does at once what the queued job would, unless the submission is large."""
    try:
        write_pending(submission_id)
        if not ArchivedUnit.objects.filter(
            accession__submission=submission_id, number__gt=FEW_UNITS
        ).exists():
            reload(submission_id)
    except (InputError, SystemFault, OSError) as fault:
        log.error("The amendments of %s are left to a worker: %s", submission_id, fault)
    for submission in Submission.objects.filter(pk=submission_id):
        have_units_rewritten(submission)


@transaction.atomic
def write_pending(submission_id: UUID | str) -> None:
    """Writes the supplements that the main store has never had, and has them copied."""
    lock_until_commit(f"amendments of {submission_id}")
    bags = Aip.bags.filter(submission=submission_id)
    later = StoredAmendment.objects.filter(submission=submission_id, supplement__isnull=False)
    pending = defaultdict(list)
    for row in later.exclude(supplement__in=bags.filter(scope=SUPPLEMENT).values("part")):
        pending[row.supplement or 0].append(row.as_amendment())
    if not pending:
        return
    submission = Submission.objects.filter(pk=submission_id, report__isnull=False).first()
    reading = reading_of(description_options(submission)) if submission else {}
    for number, amendments in sorted(pending.items()):
        supplement = Supplement(str(submission_id), number, bags[0].reference_code, reading, amendments)
        register(supplement, main_store().append(supplement), timezone.now())
    copies.copy_soon(submission_id)


def register(supplement: Supplement, seal: str, verified_at: datetime | None) -> None:
    """Enters a supplement among the bags that are copied and audited."""
    code = supplement.reference_code
    row = Aip(
        id=supplement.id,
        submission=supplement.submission,
        reference_code=code,
        scope=SUPPLEMENT,
        part=supplement.number,
        parts=0,
        unit_code=code,
        created_at=timezone.now(),
        file_count=1,
        byte_count=0,
        seal=seal,
        audited_at=verified_at,
    )
    Aip.bags.bulk_create([row], ignore_conflicts=True)


def open_verified(aip: Aip) -> StoredAip:
    """Opens an AIP in the store. Raises DamagedAip unless it has the seal that it had on archiving."""
    stored = main_store().open(aip.pk)
    if stored.seal != aip.seal:
        raise DamagedAip(stored.folder, TAG_MANIFEST)
    return stored


def require_complete(submission_id: UUID | str) -> None:
    """Makes sure that the main store has all of a submission's supplements as they were written."""
    write_pending(submission_id)
    for row in Aip.bags.filter(submission=submission_id, scope=SUPPLEMENT):
        if main_store().open_supplement(row.pk)[1] != row.seal:
            raise DamagedAip(main_store().folder_of(row.pk), TAG_MANIFEST)


def reload(submission_id: UUID | str) -> None:
    """Loads a submission's units anew from its AIPs and supplements, unless they are up to date."""
    latest = latest_id(submission_id)
    require_complete(submission_id)
    with transaction.atomic():
        lock_until_commit(f"holdings of {submission_id}")
        if Accession.objects.filter(submission=submission_id, is_judged=True).exists():
            return
        aips = [open_verified(aip) for aip in Aip.objects.filter(submission=submission_id).order_by("part")]
        if doubt := next(filter(None, (aip.doubt() for aip in aips)), None):
            raise InputError(doubt)
        if aips:
            accession = load_units(aips, silent)
            lock_until_commit(f"amendments of {submission_id}")
            accession.is_judged = latest == latest_id(submission_id)
            publish(accession, aips, verified_at=None)
