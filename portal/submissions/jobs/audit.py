"""Reads uploads again, one job for each."""

from portal.jobs.claims import Claim
from portal.jobs.registry import handler
from portal.jobs.retries import UPKEEP
from portal.submissions.services import upload_fixity


@handler("audit-upload", UPKEEP)
def audit_upload(claim: Claim) -> None:
    if submission := upload_fixity.due_uploads().first():
        upload_fixity.audit_upload(submission)
    with claim.finishing():
        upload_fixity.schedule_audit()
