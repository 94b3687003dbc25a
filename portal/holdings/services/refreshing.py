"""Lets a delivery's stored units show every decision, on its submission's pages and in the holdings.

Until then they count as having no known end of protection. A request does it at once for a few units, a job
for many, and the sweep for whatever is left, also after an upgrade. No byte of an AIP changes.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from ingest.errors import InputError, SystemFault
from ingest.progress import silent
from portal.holdings.models import Accession, Aip, ArchivedDelivery, ArchivedUnit, Ledger
from portal.holdings.models.description import CLOSED_UNTIL
from portal.holdings.queries import unloaded
from portal.holdings.services.loading import load_units, publish
from portal.holdings.services.states import current_aips, opened, state_of
from portal.jobs.queueing import enqueue
from portal.submissions.models import Submission
from portal.submissions.services.unit_rows import have_units_rewritten, rewrite_units, with_stale_units
from portal.units.models import FEW_UNITS

FEW_DELIVERIES = 10
ROWS_PER_SWEEP = 100_000

log = logging.getLogger(__name__)


def refresh_if_quick(submissions: Sequence[UUID | str]) -> None:
    """Does at once what the queued jobs would, unless the deliveries are large or many."""
    held = Aip.objects.filter(submission__in=submissions)
    tops = ArchivedUnit.objects.filter(accession__submission__in=submissions, parent=None)
    size = sum(tops.values_list("last", flat=True)) or sum(held.values_list("file_count", flat=True))
    if size > FEW_UNITS or len(submissions) > FEW_DELIVERIES:
        return
    for submission_id in submissions:
        try:
            refresh(submission_id)
        except (InputError, SystemFault, OSError) as fault:
            log.error("The units of %s are left to a worker: %s", submission_id, fault)


def refresh(submission_id: UUID | str) -> None:
    """Lets a delivery's units show all decisions, on the submission's pages and in the holdings."""
    for submission in Submission.objects.filter(pk=submission_id):
        have_units_rewritten(submission)
    reload(submission_id)


def reload(submission_id: UUID | str) -> None:
    """Loads a delivery's units anew, unless they are up to date. Call it while holding no lock."""
    if Accession.objects.filter(submission=submission_id, is_judged=True).exists():
        return
    delivery = ArchivedDelivery.objects.filter(pk=submission_id).values("fonds")
    if not Ledger.objects.filter(pk__in=delivery, fault="").exists() or state_of(submission_id).is_removed:
        return
    aips = opened(current_aips(submission_id))
    if doubt := next(filter(None, (aip.doubt() for aip in aips)), None):
        raise InputError(doubt)
    if aips:
        with transaction.atomic():
            publish(load_units(aips, silent), aips)


def refresh_stale(seconds: float) -> None:
    """Judges anew all that is waiting, but begins nothing further after some seconds."""
    deadline = time.monotonic() + seconds
    for name, work in _waiting():
        try:
            work()
        except Exception as fault:  # Whatever it is, the portal must start, and the others get their turn.
            log.error("%s stays closed, since it cannot be judged anew: %r", name, fault)
        if time.monotonic() > deadline:
            return


def schedule_refresh() -> None:
    """Queues the job that goes on with the work, if any is left."""
    if next(_waiting(), None):
        enqueue("rejudge", "due")


def _waiting() -> Iterator[tuple[str, Callable[[], None]]]:
    """Yields each piece of work. The order is random, so that one which always fails holds up no other."""
    for accession in Accession.objects.filter(is_judged=False).exclude(submission=None).order_by("?"):
        yield accession.reference_code, partial(reload, str(accession.submission))
    for delivery in unloaded().order_by("?"):
        yield delivery.reference_code, partial(reload, delivery.pk)
    for submission in with_stale_units().order_by("?"):
        yield f"The submission {submission.pk}", partial(rewrite_units, submission)


def index_what_is_open() -> None:
    """Moves units into the clerks' search index once they are open, and closed ones out of it."""
    rows, today = ArchivedUnit.objects.alias(closed_until=CLOSED_UNTIL), timezone.localdate().isoformat()
    for is_open, wrong in ((True, Q(closed_until__lt=today)), (False, Q(closed_until__gte=today))):
        # Rows that a decision holds are left for the next sweep, so that this waits for no lock.
        with transaction.atomic():
            free = rows.filter(wrong, seems_open=not is_open).select_for_update(skip_locked=True)
            some = free.values("accession", "number")[:ROWS_PER_SWEEP]
            ArchivedUnit.objects.filter(pk__in=some).update(seems_open=is_open)
