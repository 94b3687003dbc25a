"""The jobs for which a person waits at a page: a big finding aid, a packing, a repair."""

from ingest.check import CheckOptions
from ingest.errors import InputError, WrongCall
from ingest.packages import repair as engine
from ingest.packages.pack import pack
from portal.jobs.claims import Claim
from portal.jobs.registry import ON_REQUEST, handler
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Packing, Submission
from portal.submissions.services import packing
from portal.submissions.services.changing import submission_of
from portal.submissions.services.descriptions import finding_aid_of
from portal.submissions.services.repairs import mark_repair_failed, mark_repair_planned, submit_repaired
from portal.units.finding_aids import FindingAidChoice


@handler("describe", ON_REQUEST)
def describe(claim: Claim) -> None:
    """Writes the finding aid of a big package into the cache."""
    if submission_of(claim).report:  # or else a new check has begun meanwhile
        finding_aid_of(submission_of(claim), FindingAidChoice(**claim.job.arguments)).write()


@handler("pack-folder", ON_REQUEST, give_up=packing.mark_packing_failed)
def pack_folder(claim: Claim) -> None:
    """Makes a package of a plain ZIP, and submits it."""
    original = submission_of(claim)
    with uploads.derived_package(original.pk) as result:
        try:
            options = packing.options_to_pack(Packing.objects.get(original=original))
            packed = pack(original.path, result, options, claim.progress, original.file_name)
        except WrongCall:
            raise  # This worker lacks LibreOffice, which is no fault of the upload.
        except InputError as error:
            with claim.finishing():
                packing.mark_refused(original, error)
            return
        sha256 = sha256_of(result)
        with claim.finishing():
            packing.submit_packed(submission_of(claim), packed, result, sha256)


@handler("plan-repair", ON_REQUEST, give_up=mark_repair_failed)
def plan_repair(claim: Claim) -> None:
    """Lists what a repair would change."""
    original = submission_of(claim)
    try:
        changes = engine.plan_repair(original.path, _options(original), original.file_name)
    except InputError:
        changes = []  # too damaged to mend, and the report says why
    with claim.finishing():
        mark_repair_planned(original, [change._asdict() for change in changes])


@handler("repair", ON_REQUEST, give_up=mark_repair_failed)
def repair(claim: Claim) -> None:
    """Writes the repaired package, and submits it."""
    original = submission_of(claim)
    with uploads.derived_package(original.pk) as result:
        changes = engine.repair(
            original.path,
            result,
            _options(original),
            original.file_name,
            claim.progress,
            original.repair.convert,
        )
        sha256 = sha256_of(result)
        with claim.finishing():
            submit_repaired(submission_of(claim), [change._asdict() for change in changes], result, sha256)


def _options(submission: Submission) -> CheckOptions:
    return CheckOptions.from_environment(submission.organisation.profile())
