"""The jobs of this app. Each may start more than once: see `portal.jobs`."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from uuid import UUID

from django.conf import settings
from django.db import transaction

from ingest.errors import InputError
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.writing.batches import FileToCopy, copy_batch
from portal.holdings.models import Aip, Audit, Conversion, Dip, DipState, Removal
from portal.holdings.services import (
    changes,
    conversions,
    dips,
    finding_aids,
    fixity,
    indexing,
    ledger,
    loading,
    rebuilding,
    refreshing,
    removals,
    replicating,
    retention,
    watch,
)
from portal.holdings.services.archiving import WorkerCrew, admit, write_aips_of
from portal.holdings.services.states import current_aips, fonds_of, with_state
from portal.holdings.services.watch import patient_handler
from portal.jobs.claims import Claim, Postponed
from portal.jobs.models import Job
from portal.jobs.registry import (
    ARCHIVING,
    COPYING,
    ON_REQUEST,
    PACKING,
    UPKEEP,
    handler,
)
from portal.storage import uploads
from portal.storage.folder_store import main_store
from portal.storage.replicas import open_store
from portal.storage.stores import StoreDown
from portal.submissions.models import State
from portal.submissions.services import upload_fixity
from portal.submissions.services.after_acceptance import delete_original
from portal.submissions.services.changing import submission_of
from portal.submissions.services.checks import mark_failed
from portal.units.finding_aids import FindingAidChoice

log = logging.getLogger(__name__)

# The steps of archiving, so that one progress bar can show them all.
STEPS = ("writing", "verifying", "loading")
PER_STEP = 1000
REFRESHING_SECONDS = 240
INDEXING_SECONDS = 30


@handler("catch-up", UPKEEP)
def catch_up(claim: Claim) -> None:
    """Loads what a store has and the database lacks."""
    problems = rebuilding.catch_up().problems
    if awaited := watch.awaited_stores():
        raise Postponed(f"The database waits to see {', '.join(awaited)}.")
    for problem in problems:
        log.error("%s", problem)


@patient_handler("archive", ARCHIVING, give_up=mark_failed)
def archive(claim: Claim) -> None:
    """Writes an accepted submission's AIPs, loads their units, and has them replicated."""

    def progress(step: str, done: int, total: int) -> None:
        share = PER_STEP * done // max(total, 1)
        claim.progress(step, PER_STEP * STEPS.index(step) + share, PER_STEP * len(STEPS))

    submission = submission_of(claim)
    if submission.state == State.REVOKED:  # The database was restored, and has learnt of that since.
        return
    # The check's digests vouch for the files' bytes, and the upload's checksum for their names as well.
    if not uploads.is_intact(submission.pk, submission.sha256):
        with claim.finishing():
            upload_fixity.stop_archiving(submission_of(claim))
        return
    aips = write_aips_of(submission, progress, WorkerCrew(claim))
    with transaction.atomic():
        aips = with_state(aips)
        accession = loading.load_units(aips, progress)
        admit(aips)
        with claim.finishing():
            loading.publish(accession, aips)
            replicating.advance(submission_of(claim))
    refreshing.refresh_if_quick([submission.pk] if not accession.is_judged else [])


@handler("pack", PACKING)
def pack(claim: Claim) -> None:
    """Writes and verifies some of the files of a large submission's AIPs."""
    batch = [FileToCopy(*file) for file in claim.job.arguments["files"]]
    copy_batch(submission_of(claim).path, main_store().folder_of(claim.job.arguments["staging"]), batch)


@patient_handler("copy", COPYING)
def copy(claim: Claim) -> None:
    """Brings one submission's AIPs into one replica, unless that has been taken out of the settings."""
    location = claim.job.arguments["store"]
    if location in settings.AIP_REPLICAS:
        replicating.copy_submission(
            claim.job.arguments["submission"], open_store(location), _still_busy(claim)
        )
    with claim.finishing():
        if claim.job.submission:
            replicating.advance(claim.job.submission)
        elif location in settings.AIP_REPLICAS:
            replicating.fill(location)


@patient_handler("copy-ledgers", UPKEEP)
def copy_ledgers(claim: Claim) -> None:
    """Brings a replica's ledgers of some fonds up to date. What fails is left to the next sweep."""
    location = claim.job.arguments["store"]
    for fonds in claim.job.arguments["fonds"] if location in settings.AIP_REPLICAS else ():
        with suppress(StoreDown, InputError):
            replicating.copy_ledger(fonds, open_store(location), _still_busy(claim))


@patient_handler("audit", UPKEEP)
def audit(claim: Claim) -> None:
    """Audits one AIP that was asked for, or else those that are due next."""
    asked = claim.job.arguments.get("aip")
    audits = _examine(Aip.bags.filter(pk=asked) if asked else fixity.next_due(), claim)
    with claim.finishing():
        fixity.record_audits(audits)
        fixity.schedule_audit()
    replicating.schedule_copies()  # Some may have waited for an AIP that is now mended.


@patient_handler("rejudge", UPKEEP)
def refresh_stale(claim: Claim) -> None:
    """Goes on with what an upgrade has left to be judged anew."""
    refreshing.refresh_stale(REFRESHING_SECONDS)


@patient_handler("index", UPKEEP)
def index(claim: Claim) -> None:
    """Reads some more of the archived files whose text is not known."""
    has_got_on = indexing.index_some(INDEXING_SECONDS)
    with claim.finishing():
        if has_got_on:  # What fails is left to the next sweep.
            indexing.schedule()


@patient_handler("supplement", ARCHIVING)
def supplement(claim: Claim) -> None:
    """Lets a delivery's units show the latest decisions."""
    refreshing.refresh(claim.job.arguments["submission"])


@patient_handler("describe-fonds", ON_REQUEST)
def describe_fonds(claim: Claim) -> None:
    """Writes the finding aid of a large fonds into the cache."""
    choice = FindingAidChoice(**claim.job.arguments["choice"])
    finding_aids.of_fonds(UUID(claim.job.arguments["fonds"]), choice).write()


@patient_handler("work-out-changes", ON_REQUEST)
def work_out_changes(claim: Claim) -> None:
    """Finds which units the decisions about a large delivery have closed."""
    changes.work_out_all(UUID(claim.job.arguments["submission"]))


@patient_handler("convert", ARCHIVING, give_up=conversions.give_up)
def convert(claim: Claim) -> None:
    """Writes new versions of one submission's AIPs, with copies in archival formats."""
    conversion = Conversion.objects.get(pk=claim.job.arguments["conversion"])
    submission_id = UUID(claim.job.arguments["submission"])
    is_whole = conversions.convert_submission(conversion, submission_id, claim.progress)
    with claim.finishing():
        conversions.conclude(conversion.pk, submission_id, is_whole)


@patient_handler("record-versions", ARCHIVING)
def record_versions(claim: Claim) -> None:
    """Appends the versions that a conversion has written before a fault stopped it."""
    with ledger.holding_still([fonds := fonds_of(claim.job.key)]):
        conversions.record_versions(fonds, claim.job.key)


@patient_handler("delete-aips", UPKEEP)
def delete_aips(claim: Claim) -> None:
    """Deletes every copy of the AIPs of a removal whose time is over."""
    removals.delete_for_good(Removal.objects.get(pk=claim.job.key))


@patient_handler("delete-upload", UPKEEP)
def delete_upload(claim: Claim) -> None:
    """Deletes an upload, if all copies of all its AIPs have just been found intact."""
    submission = retention.expired_uploads().order_by("archived_at").first()
    if submission is None:
        return
    audits = _examine(aips := list(current_aips(submission.pk)), claim)
    has_every_copy = replicating.has_all_parts(submission.pk) and len(audits) == len(aips) * (
        1 + len(settings.AIP_REPLICAS)
    )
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


@patient_handler("dip", ON_REQUEST, give_up=_give_up_dip)
def build_dip(claim: Claim) -> None:
    """Writes the ZIP of an ordered DIP, or notes why it cannot be written."""
    dip = Dip.objects.get(pk=claim.job.key)
    if dip.stage != DipState.BUILDING:
        return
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
