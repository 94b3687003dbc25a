"""The jobs of the watched folder. The key of each is the id of an `InboxFile`."""

from portal.holdings.services.watch import patient_handler
from portal.inbox import answering, taking
from portal.inbox.models import InboxFile
from portal.jobs.claims import Claim
from portal.jobs.registry import WATCHING


@patient_handler("inbox-take", WATCHING)
def take(claim: Claim) -> None:
    """Makes a submission of a file, unless that has changed since it was found steady."""
    waiting = InboxFile.objects.filter(pk=claim.job.key, look=claim.job.arguments["look"], submission=None)
    for row in waiting:
        taking.take(claim, row)


@patient_handler("inbox-answer", WATCHING)
def answer(claim: Claim) -> None:
    """Writes the receipt or the report beside a file."""
    for row in InboxFile.objects.filter(pk=claim.job.key).select_related("submission__delivery"):
        answering.answer(row)
