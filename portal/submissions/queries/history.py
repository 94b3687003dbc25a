"""What has been done and said about a submission, as far as the reader may know."""

from django.db.models import QuerySet

from portal.accounts.models import User
from portal.submissions.access import readable_by
from portal.submissions.models import Comment, Event, Submission


def events(submission: Submission, reader: User) -> QuerySet[Event]:
    """Oldest first."""
    return readable_by(reader, submission.events.select_related("actor"))


def comments(submission: Submission, reader: User) -> QuerySet[Comment]:
    return readable_by(reader, submission.comments.select_related("author"))
