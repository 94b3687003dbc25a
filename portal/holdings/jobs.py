"""The jobs of this app. Each may start more than once: see `portal.jobs`."""

from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone

from ingest.errors import InputError
from ingest.packages.aip.stored import DamagedAip
from portal.holdings.models import Aip, Audit, Dip
from portal.holdings.services import dips, fixity, rejudging, retention
from portal.holdings.services.archiving import write_aips_of
from portal.holdings.services.loading import load_units, publish
from portal.jobs.claims import Claim
from portal.jobs.models import Job
from portal.jobs.registry import handler
from portal.jobs.retries import ARCHIVING, ON_REQUEST, UPKEEP
from portal.submissions.services.checks import mark_failed
from portal.submissions.services.common import submission_of
from portal.submissions.services.decisions import delete_original, mark_archived

# The steps of archiving, so that one progress bar can show them all.
STEPS = ("writing", "verifying", "loading")
PER_STEP = 1000
REJUDGING_SECONDS = 240


@handler("archive", ARCHIVING, give_up=mark_failed)
def archive(claim: Claim) -> None:
    def progress(step: str, done: int, total: int) -> None:
        share = PER_STEP * done // max(total, 1)
        claim.progress(step, PER_STEP * STEPS.index(step) + share, PER_STEP * len(STEPS))

    aips = write_aips_of(submission_of(claim), progress)
    with transaction.atomic():
        accession = load_units(aips, progress)
        with claim.finishing():
            publish(accession, aips, verified_at=timezone.now())
            mark_archived(submission_of(claim), [aip.summary.id for aip in aips])


@handler("audit", UPKEEP)
def audit(claim: Claim) -> None:
    asked = claim.job.arguments.get("aip")
    audits = _examine(Aip.objects.filter(pk=asked) if asked else fixity.next_due(), claim)
    with claim.finishing():
        fixity.record_audits(audits)
        fixity.schedule_audit()


@handler("rejudge", UPKEEP)
def rejudge(claim: Claim) -> None:
    """Goes on with what an upgrade has left to be judged anew."""
    rejudging.rejudge(REJUDGING_SECONDS)


@handler("delete-upload", UPKEEP)
def delete_upload(claim: Claim) -> None:
    """Deletes an upload, if all its AIPs have just been found intact."""
    submission = retention.expired_uploads().order_by("archived_at").first()
    if submission is None:
        return
    audits = _examine(Aip.objects.filter(submission=submission.pk), claim)
    is_intact = not any(audit.fault_count for audit in audits)
    if is_intact:
        retention.keep_metadata(submission, audits[0].aip)
    with claim.finishing():
        fixity.record_audits(audits)
        if is_intact:
            delete_original(submission)
        retention.schedule_next_deletion()


def _examine(aips: Iterable[Aip], claim: Claim) -> list[Audit]:
    return fixity.examine(aips, on_file=lambda: claim.progress("verifying", 0, 0))


def _give_up_dip(job: Job) -> None:
    dips.mark_not_built(job.key)


@handler("dip", ON_REQUEST, give_up=_give_up_dip)
def build_dip(claim: Claim) -> None:
    dip = Dip.objects.get(pk=claim.job.key)
    try:
        dips.build(dip, claim.progress)
    except InputError as refusal:
        with claim.finishing():
            dips.mark_not_built(claim.job.key, str(refusal))
            if isinstance(refusal, DamagedAip):
                fixity.request_audit(Aip.objects.get(pk=refusal.folder.name))
    else:
        with claim.finishing():
            dips.mark_ready(dip)
