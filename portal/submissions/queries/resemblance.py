"""The same records, sent again as another delivery: by a system that exports anew, or under another name."""

import heapq
from collections.abc import Callable

from django.db.models import Q, QuerySet

from ingest.check import CheckResult
from ingest.description.amendments import DISCARDS, REMOVAL
from ingest.description.consequences import CLOSING_FIELDS
from ingest.rules.checks.inventory import CONTENT
from portal.submissions.models import CheckReport, State, Submission, UnplacedAmendment
from portal.units.amendments import standing_among
from portal.units.models import StoredAmendment

SAMPLE_SIZE = 32

LOST_HOLDERS: list[Callable[[CheckReport], bool]] = []
"""Each tells whether most of a package's records were archived by a submission that a restore has lost."""


def sample_of(result: CheckResult) -> list[int]:
    """Returns a package's `record_sample`."""
    if not (result.layout and result.evidence):
        return []
    container, scan, _ = result.evidence
    records = (index for path, index in result.layout.files.items() if path.startswith(CONTENT))
    readable = (index for index in records if container.sizes[index] and index not in scan.faults)
    starts = heapq.nsmallest(SAMPLE_SIZE, {scan.digest(index, "SHA-512")[:15] for index in readable})
    return [int(start, 16) for start in starts]


def resembling(submission: Submission, among: QuerySet[Submission] | None = None) -> list[Submission]:
    """Returns the office's other deliveries that have at least half of their records in common with one."""
    others = (Submission.objects.all() if among is None else among).exclude(delivery=submission.delivery_id)
    own = set(submission.record_sample)
    candidates = others.filter(
        organisation=submission.organisation_id, is_trial=False, record_sample__overlap=list(own)
    )
    return [
        each
        for each in candidates.order_by("-created_at")[:1000]
        if 2 * len(own.intersection(each.record_sample)) >= min(len(own), len(each.record_sample))
    ]


def was_barred_before(submission: Submission) -> bool:
    """Tells whether an archivist has closed, discarded, rejected or removed the same records."""
    barring = {"field__in": (*CLOSING_FIELDS, "dates", *DISCARDS, REMOVAL)}
    amended = standing_among(StoredAmendment.objects.filter(**barring)).values("submission")
    unplaced = UnplacedAmendment.objects.filter(blocks=True).values("delivery")
    is_barred = Q(state__in=(State.REJECTED, State.REVOKED)) | Q(pk__in=amended) | Q(delivery__in=unplaced)
    return bool(resembling(submission, Submission.objects.filter(is_barred)))
