"""The jobs of this app. Each may start more than once: see `portal.jobs`."""

from collections.abc import Callable, Iterable
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from ingest.errors import InputError
from ingest.packages.aip.crew import FileToCopy, copy_batch
from ingest.packages.aip.manifest import DamagedAip
from portal.holdings.models import Aip, Audit, Conversion, Dip, Removal
from portal.holdings.queries import tombstones
from portal.holdings.services import (
    conversions,
    copies,
    dips,
    finding_aids,
    fixity,
    rejudging,
    removals,
    retention,
    supplements,
)
from portal.holdings.services.archiving import write_aips_of
from portal.holdings.services.crew import WorkerCrew
from portal.holdings.services.loading import load_units, publish
from portal.jobs.claims import Claim
from portal.jobs.models import Job
from portal.jobs.registry import handler
from portal.jobs.retries import ARCHIVING, COPYING, ON_REQUEST, PACKING, UPKEEP
from portal.storage import uploads
from portal.storage.folder_store import main_store
from portal.storage.stores import open_store
from portal.submissions.services import upload_fixity
from portal.submissions.services.checks import mark_failed
from portal.submissions.services.common import submission_of
from portal.submissions.services.decisions import delete_original
from portal.submissions.services.descriptions import FindingAidChoice

# The steps of archiving, so that one progress bar can show them all.
STEPS = ("writing", "verifying", "loading")
PER_STEP = 1000
REJUDGING_SECONDS = 240


@handler("archive", ARCHIVING, give_up=mark_failed)
def archive(claim: Claim) -> None:
    def progress(step: str, done: int, total: int) -> None:
        share = PER_STEP * done // max(total, 1)
        claim.progress(step, PER_STEP * STEPS.index(step) + share, PER_STEP * len(STEPS))

    submission = submission_of(claim)
    # The check's digests vouch for the files' bytes, and the upload's checksum for their names as well.
    if not uploads.is_intact(submission.pk, submission.sha256):
        with claim.finishing():
            upload_fixity.stop_archiving(submission_of(claim))
        return
    aips = write_aips_of(submission, progress, WorkerCrew(claim))
    with transaction.atomic():
        accession = load_units(aips, progress)
        with claim.finishing():
            publish(accession, aips, verified_at=timezone.now())
            copies.advance(submission_of(claim))


@handler("pack", PACKING)
def pack(claim: Claim) -> None:
    """Writes and verifies some of the files of a large submission's AIPs."""
    batch = [FileToCopy(*file) for file in claim.job.arguments["files"]]
    copy_batch(submission_of(claim).path, main_store().folder_of(claim.job.arguments["staging"]), batch)


@handler("copy", COPYING)
def copy(claim: Claim) -> None:
    """Brings one submission's AIPs into one replica, unless that has been taken out of the settings."""
    location = claim.job.arguments["store"]
    if location in settings.AIP_REPLICAS:
        copies.copy_submission(claim.job.arguments["submission"], open_store(location), _still_busy(claim))
    with claim.finishing():
        if claim.job.submission:
            copies.advance(claim.job.submission)
        elif location in settings.AIP_REPLICAS:
            copies.fill(location)


@handler("audit", UPKEEP)
def audit(claim: Claim) -> None:
    asked = claim.job.arguments.get("aip")
    audits = _examine(Aip.bags.filter(pk=asked) if asked else fixity.next_due(), claim)
    with claim.finishing():
        fixity.record_audits(audits)
        fixity.schedule_audit()
    copies.schedule_copies()  # Some may have waited for an AIP that is now mended.


@handler("rejudge", UPKEEP)
def rejudge(claim: Claim) -> None:
    """Goes on with what an upgrade has left to be judged anew."""
    rejudging.rejudge(REJUDGING_SECONDS)


@handler("supplement", ARCHIVING)
def supplement(claim: Claim) -> None:
    """Writes a submission's later amendments into the store, and lets its units show them."""
    supplements.reload(claim.job.arguments["submission"])


@handler("describe-fonds", ON_REQUEST)
def describe_fonds(claim: Claim) -> None:
    """Writes the finding aid of a large fonds into the cache."""
    finding_aids.write_finding_aid(
        UUID(claim.job.arguments["fonds"]), FindingAidChoice(**claim.job.arguments["choice"])
    )


@handler("convert", ARCHIVING, give_up=conversions.give_up)
def convert(claim: Claim) -> None:
    """Writes new versions of one submission's AIPs, with copies in archival formats."""
    conversion = Conversion.objects.get(pk=claim.job.arguments["conversion"])
    submission_id = UUID(claim.job.arguments["submission"])
    is_whole = conversions.convert_submission(conversion, submission_id, claim.progress)
    with claim.finishing():
        conversions.conclude(conversion.pk, submission_id, is_whole)


@handler("delete-aips", UPKEEP)
def delete_aips(claim: Claim) -> None:
    """Deletes every copy of the AIPs of a removal whose time is over."""
    removals.delete_for_good(Removal.objects.get(pk=claim.job.key))


@handler("delete-upload", UPKEEP)
def delete_upload(claim: Claim) -> None:
    """Deletes an upload, if all copies of all its AIPs have just been found intact."""
    submission = retention.expired_uploads().order_by("archived_at").first()
    if submission is None:
        return
    audits = _examine(Aip.objects.filter(submission=submission.pk), claim)
    held = audits[0].aip.parts - tombstones().filter(submission=submission.pk).count()
    has_every_copy = len(audits) == held * (1 + len(settings.AIP_REPLICAS))
    is_intact = has_every_copy and not any(audit.remaining for audit in audits)
    if is_intact:
        retention.keep_metadata(submission, audits[0].aip)
    with claim.finishing():
        fixity.record_audits(audits)
        if is_intact:
            delete_original(submission)
        retention.schedule_next_deletion()


def _examine(aips: Iterable[Aip], claim: Claim) -> list[Audit]:
    return fixity.examine(aips, _still_busy(claim))


def _still_busy(claim: Claim) -> Callable[[], None]:
    """Returns what long work calls now and then, so that it stops once its job has gone to another worker."""
    return lambda: claim.progress("verifying", 0, 0)


def _give_up_dip(job: Job) -> None:
    dips.mark_not_built(job.key)


@handler("dip", ON_REQUEST, give_up=_give_up_dip)
def build_dip(claim: Claim) -> None:
    dip = Dip.objects.get(pk=claim.job.key)
    try:
        _build_from_sound_copies(dip, claim)
    except InputError as refusal:
        with claim.finishing():
            dips.mark_not_built(claim.job.key, refusal)
    else:
        with claim.finishing():
            dips.mark_ready(dip)


def _build_from_sound_copies(dip: Dip, claim: Claim) -> None:
    """Builds a DIP. An AIP that proves to be damaged is mended from its other copies, once."""
    tried = set()
    while True:
        try:
            return dips.build(dip, claim.progress)
        except DamagedAip as damage:
            if damage.folder.name in tried:
                raise
            tried.add(damage.folder.name)
            fixity.record_audits(_examine(Aip.bags.filter(pk=damage.folder.name), claim))
