"""After an upgrade, brings what an earlier release stored under today's access rules.

Until its turn has come, a unit counts as having no known end of protection. No byte of an AIP changes.
"""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial

from django.db import transaction

from ingest.errors import InputError
from ingest.progress import silent
from portal.holdings import queries
from portal.holdings.models import Accession
from portal.holdings.services.dips import open_verified
from portal.holdings.services.loading import load_units, publish
from portal.jobs.queueing import enqueue
from portal.submissions.services.rejudging import rejudge_report, with_old_report

log = logging.getLogger(__name__)


def rejudge(seconds: float) -> None:
    """Judges anew all that is waiting, but begins nothing further after some seconds."""
    deadline = time.monotonic() + seconds
    for name, work in _waiting():
        try:
            work()
        except Exception as fault:  # Whatever it is, the portal must start, and the others get their turn.
            log.error("%s stays closed, since it cannot be judged anew: %r", name, fault)
        if time.monotonic() > deadline:
            return


def schedule_rejudging() -> None:
    """Queues the job that goes on with the work, if any is left."""
    if next(_waiting(), None):
        enqueue("rejudge", "due")


def _waiting() -> Iterator[tuple[str, Callable[[], None]]]:
    """Yields each piece of work. The order is random, so that one which always fails holds up no other."""
    for accession in Accession.objects.filter(is_judged=False).exclude(submission=None).order_by("?"):
        yield accession.reference_code, partial(_reload, accession)
    for submission in with_old_report().order_by("?"):
        yield f"The submission {submission.pk}", partial(rejudge_report, submission)


@transaction.atomic
def _reload(accession: Accession) -> None:
    aips = [open_verified(aip) for aip in queries.aips(accession.submission)]
    if doubt := next(filter(None, (aip.doubt() for aip in aips)), None):
        raise InputError(doubt)
    publish(load_units(aips, silent), aips, verified_at=None)
