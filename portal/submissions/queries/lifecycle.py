"""What the holdings, the metrics and the backup ask about submissions, whoever may see them."""

import json
from datetime import datetime
from uuid import UUID

from django.db.models import Count, QuerySet

from ingest.description.amendments import REMOVAL, standing
from portal.submissions.models import EventKind, State, Submission
from portal.submissions.queries.amendments import amendments_of


def totals_by_state() -> dict[str, int]:
    """Returns how many submissions are in each state, trial checks included."""
    counts = dict(Submission.objects.order_by().values_list("state").annotate(Count("pk")))
    return {state: counts.get(state, 0) for state in State.values}


def being_archived() -> QuerySet[Submission]:
    """Returns the submissions whose AIPs or copies are still to be written."""
    return Submission.objects.filter(state=State.ARCHIVING)


def accepted_but_not_archived() -> list[UUID]:
    """Returns the ids of the submissions whose archiving is under way or has failed."""
    return list(
        Submission.objects.exclude(accepted_at=None).filter(archived_at=None).values_list("pk", flat=True)
    )


def not_yet_archived(submission_id: UUID | str) -> Submission | None:
    """Returns the submission with this id, unless there is none or it is archived."""
    return Submission.objects.filter(pk=submission_id, archived_at=None).first()


def with_upload() -> QuerySet[Submission]:
    """Returns the submissions whose uploaded file has not been deleted."""
    return Submission.objects.filter(original_deleted_at=None)


def archived_with_upload() -> QuerySet[Submission]:
    """Returns the archived submissions whose uploaded file has not been deleted."""
    return with_upload().filter(state=State.ARCHIVED)


def upload_deleted_since(moment: datetime) -> QuerySet[Submission]:
    """Returns the submissions whose uploaded file was given up after a moment."""
    return Submission.objects.filter(original_deleted_at__gt=moment)


def aip_ids(submission: Submission) -> list[str]:
    """Returns the ids of an archived submission's AIPs that are held today, in the order of their parts."""
    event = submission.events.filter(kind=EventKind.ARCHIVED).last()
    removals = (
        [each for each in standing(amendments_of(submission.pk)) if each.field == REMOVAL] if event else []
    )
    removed = {aip for removal in removals for aip in json.loads(removal.value)["aips"]}
    held = [aip for aip in event.details["aips"] if aip not in removed] if event else []
    conversions = submission.events.filter(kind=EventKind.CONVERTED).values_list("details", flat=True)
    successors = {each["old"]: each["new"] for each in conversions} if held else {}
    while any(aip in successors for aip in held):
        held = [successors.get(aip, aip) for aip in held]
    return held
