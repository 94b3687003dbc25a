"""The two steps of an automatic repair."""

from ingest.check import CheckOptions
from ingest.errors import InputError
from ingest.packages import repair as engine
from portal.jobs.claims import Claim
from portal.jobs.registry import handler
from portal.jobs.retries import ON_REQUEST
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Submission
from portal.submissions.services.common import submission_of
from portal.submissions.services.repairs import mark_repair_failed, mark_repair_planned, submit_repaired


@handler("plan-repair", ON_REQUEST, give_up=mark_repair_failed)
def plan(claim: Claim) -> None:
    original = submission_of(claim)
    try:
        changes = engine.plan_repair(original.path, _options(original), original.file_name)
    except InputError:
        changes = []  # too damaged to mend, and the report says why
    with claim.finishing():
        mark_repair_planned(original, [change._asdict() for change in changes])


@handler("repair", ON_REQUEST, give_up=mark_repair_failed)
def write(claim: Claim) -> None:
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
