"""Writing the finding aid of a big package."""

from portal.jobs.claims import Claim
from portal.jobs.registry import handler
from portal.jobs.retries import ON_REQUEST
from portal.submissions.services.common import submission_of
from portal.submissions.services.descriptions import FindingAidChoice, write_description_file


@handler("describe", ON_REQUEST)
def describe(claim: Claim) -> None:
    if submission_of(claim).report:  # or else a new check has begun meanwhile
        write_description_file(submission_of(claim), FindingAidChoice(**claim.job.arguments))
