"""What the holdings, the metrics and the backup ask about submissions, whoever may see them."""

from datetime import datetime
from uuid import UUID

from django.db.models import Count, QuerySet

from ingest.description.amendments import REMOVAL, standing
from ingest.packages.aip.ledger import Removed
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


def repair_behind(submission: Submission) -> tuple[Submission, datetime, list[dict[str, str]]] | None:
    """Returns the original, the time and the changes of the repair that made a submission, if one did."""
    event = submission.events.filter(kind=EventKind.REPAIRED).first()
    if event is None:
        return None
    return Submission.objects.get(pk=event.details["original"]), event.at, event.details["changes"]


def aip_ids(submission: Submission) -> list[str]:
    """Returns the ids of an archived submission's AIPs that are still held, in the order of their parts."""
    event = submission.events.filter(kind=EventKind.ARCHIVED).last()
    removals = (
        [each for each in standing(amendments_of(submission.pk)) if each.field == REMOVAL] if event else []
    )
    removed = {aip for removal in removals for aip in Removed.by(removal).aips}
    return [aip for aip in event.details["aips"] if aip not in removed] if event else []
