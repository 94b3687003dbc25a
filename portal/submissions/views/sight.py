"""What an archivist has seen of a delivery, and what has changed behind their page since."""

from functools import cached_property

from django.http import HttpRequest

from portal.submissions.models import Event, Submission
from portal.submissions.queries.attempts import changes_since

MOST_CHANGES = 100


class Sight:
    """Reads the revision that a link or a form carries. `parts/changes.html` shows it in the next form.

    A stale form keeps its revision until its sender ticks that they have read the changes.
    """

    def __init__(self, request: HttpRequest, submission: Submission, knows_own: bool = False) -> None:
        """With `knows_own`, what the same person has changed on another page counts as seen."""
        given = request.POST if request.method == "POST" else request.GET
        said = [given.get(name, "") for name in ("revision", "noted")]
        self._submission, self._latest = submission, submission.delivery.revision
        self.revision = max(
            (int(text) for text in said if text.isdecimal() and len(text) < 10), default=self._latest
        )
        if knows_own and self.revision < self._latest:
            by_others = changes_since(submission, self.revision).exclude(actor=request.user.pk)
            self.revision = self.revision if by_others.exists() else self._latest

    @cached_property
    def changes(self) -> list[Event]:
        """The changes that they have not seen, oldest first. Further ones come up once these are noted."""
        return list(changes_since(self._submission, self.revision)[:MOST_CHANGES])

    @property
    def next_revision(self) -> int:
        """The revision that the next form carries. After a restore, the seen one can be too high."""
        return min(self.revision, self._latest)
