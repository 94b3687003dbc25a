"""What has been done, said and ticked about a submission, as far as the reader may know."""

from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet, Value

from ingest.description.amendments import REFERENCE_CODE
from ingest.rules.texts import Question
from ingest.rules.wording import checklist
from portal.accounts.models import Permission, Role, User
from portal.core.archive import current_language
from portal.submissions.access import readable_by
from portal.submissions.models import CheckReport, Comment, Event, EventKind, Submission, Withheld
from portal.submissions.models.history import NAMING_KINDS
from portal.submissions.queries.versions import has_correction, origin_of

LARGE_BYTES = 8 * 10**9
"""The size from which the standard wants an agreement, or several packages."""

_SHOWING_ON_THE_RECEIPT = (
    EventKind.REMOVED,
    EventKind.BROUGHT_BACK,
    EventKind.DELETED,
    EventKind.CONVERTED,
    EventKind.RECOVERED,
)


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


def has_changed_since(moment: datetime, reader: User) -> Exists:
    """Returns the condition that a submission, or another version of it, has news for a reader."""
    news = Event.objects.filter(
        at__gt=moment, submission__delivery=OuterRef("delivery"), submission__is_trial=OuterRef("is_trial")
    ).exclude(kind__in=(EventKind.DOWNLOADED, EventKind.VIEWED))
    shows = Q(is_internal=False) | Q(kind__in=_SHOWING_ON_THE_RECEIPT) | Q(details__field=REFERENCE_CODE)
    return Exists(news if reader.may(Permission.REVIEW) else news.filter(shows))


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


def questions_for(submission: Submission) -> list[Question]:
    """Returns the questions that can have an answer for this package. Where that is unknown, they stay."""
    if (report := submission.report) is None:
        return []
    kind, size = report.package.get("type"), report.package.get("bytes", 0)
    # A package that the portal has made comes from no system, and records every former name.
    is_exported = not origin_of(submission).is_packed
    applies = {
        "M_4.5-2": is_exported,
        "M_4.8-1": is_exported,
        "M_4.8-2": kind != "FILES",
        "M_4.8-3": kind != "GEVER",
        "S_5.1-2": size > LARGE_BYTES,
        "S_5.1-3": size > LARGE_BYTES // 2 or _shares_its_number(submission, report),
        "S_5.3-5": is_exported,
    }
    return [each for each in checklist(current_language()) if applies.get(each.requirement, True)]


def _shares_its_number(submission: Submission, report: CheckReport) -> bool:
    """Tells whether another package of the organisation has the same delivery number."""
    others = Submission.objects.filter(organisation=submission.organisation_id, is_trial=False)
    alike = others.filter(~has_correction(), report__delivery_number=report.delivery_number)
    return bool(report.delivery_number) and alike.exclude(pk=submission.pk).exists()
