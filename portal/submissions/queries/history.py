"""What has been done and said about a submission, as far as the reader may know."""

from django.db.models import Q, QuerySet, Value

from portal.accounts.models import Permission, Role, User
from portal.submissions.access import readable_by
from portal.submissions.models import Comment, Event, EventKind, Submission, Withheld
from portal.submissions.models.history import NAMING_KINDS


def events(submission: Submission, reader: User) -> QuerySet[Event]:
    """Returns the history, oldest first. What archivists consult in the archive is not for the producer."""
    readable = readable_by(reader, submission.events.select_related("actor"))
    readable = readable.annotate(hides_trials=Value(reader.may(Permission.REVIEW)))
    if submission.withheld:
        report = submission.report
        is_sorted_out = submission.withheld == Withheld.PART and report and report.is_judged
        gone = Q(pk__in=[0, *report.gone_events]) if report and is_sorted_out else Q(kind__in=NAMING_KINDS)
        readable = readable.annotate(names_gone=gone)
    if reader.may(Permission.REVIEW) or submission.archived_at is None:
        return readable
    consulted = Q(kind=EventKind.DOWNLOADED, at__gte=submission.archived_at, actor__role=Role.ARCHIVIST)
    return readable.exclude(consulted)


def comments(submission: Submission, reader: User) -> QuerySet[Comment]:
    """Returns the comments, oldest first."""
    return readable_by(reader, submission.comments.select_related("author"))


def ticked_questions(submission: Submission) -> dict[str, Event]:
    """Returns the requirements that are ticked on a delivery's checklist, each with the event that did it."""
    ticked: dict[str, Event] = {}
    changes = Event.objects.filter(submission__delivery=submission.delivery_id, kind=EventKind.TICKED)
    for event in changes.select_related("actor"):
        ticked = {name: earlier for name, earlier in ticked.items() if name not in event.details["unticked"]}
        ticked |= dict.fromkeys(event.details["ticked"], event)
    return ticked
