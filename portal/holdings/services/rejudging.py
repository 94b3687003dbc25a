"""After an upgrade, brings what an earlier release stored under today's access rules. It also catches up
with amendments that could not be applied.

Until its turn has come, a unit counts as having no known end of protection. No byte of an AIP changes.
"""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial

from portal.holdings.models import Accession
from portal.holdings.queries import unloaded
from portal.holdings.services.loading import reload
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
        yield accession.reference_code, partial(reload, str(accession.submission))
    for delivery in unloaded().order_by("?"):
        yield delivery.reference_code, partial(reload, delivery.pk)
    for submission in with_old_report().order_by("?"):
        yield f"The submission {submission.pk}", partial(rejudge_report, submission)
