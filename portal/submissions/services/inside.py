"""What is inside a package's files: who may see it, and the decisions about suspect files."""

from collections.abc import Collection, Sequence

from ingest.description.holds import DISMISSAL
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.submissions.models import EventKind, Submission
from portal.submissions.queries import inside
from portal.submissions.queries.amendments import names_of
from portal.submissions.queries.contents import units
from portal.submissions.services import amendments
from portal.submissions.services.changing import deciding, require_contents, require_report
from portal.submissions.services.downloads import log_if_closed, require_may_read_files
from portal.submissions.services.recording import note
from portal.submissions.services.unit_rows import have_units_rewritten
from portal.texts.review import (
    SuspectFile,
    Verdict,
    chosen_among,
    closures_for,
    dismissals_for,
    reason_without_values,
)


def search(submission: Submission, user: User, text: str, offset: int, limit: int) -> inside.TextHits:
    """Searches the files' text for a person who may have the files."""
    report = require_contents(submission)
    require_may_read_files(submission, user)
    hits = inside.search_inside(submission, report, text, offset, limit)
    log_if_closed(submission, user, {hit.unit for hit in hits.rows if hit.unit}, "search")
    return hits


def suspects(submission: Submission, user: User) -> list[SuspectFile]:
    """Returns a package's suspect files to an archivist."""
    require(user, Permission.REVIEW)
    return inside.suspects_in(submission, require_contents(submission))


def note_shown(submission: Submission, user: User, shown: Sequence[SuspectFile]) -> None:
    """Notes that passages of an accepted submission's closed units were read."""
    numbers = [each.unit.number for each in shown if each.unit]
    log_if_closed(
        submission, user, units(require_contents(submission)).filter(number__in=numbers), "findings"
    )


def decide(
    submission: Submission,
    user: User,
    ids: Collection[str],
    verdict: Verdict,
    reason: str,
    revision: int | None = None,
) -> None:
    """Closes the units of some suspect files, or dismisses the findings. Either is an amendment."""
    require(user, Permission.REVIEW)
    reason = reason_without_values(reason)
    with deciding(submission, revision):
        amendments.require_amendable(submission)
        chosen = chosen_among(inside.suspects_in(submission, require_report(submission)), ids)
        if verdict == "close":
            for (field, value), numbers in closures_for(chosen).items():
                amendments.add(submission.pk, user, numbers, field, value, reason)
        elif dismissals := dismissals_for(chosen, submission.pk):
            for key, numbers in dismissals.items():
                amendments.add(submission.pk, user, numbers, DISMISSAL, key, reason)
            numbers = sorted({number for each in dismissals.values() for number in each})
            facts = {"field": DISMISSAL, "value": "", "units": len(numbers), "reason": reason}
            note(submission.pk, user, EventKind.AMENDED, names=names_of(submission.pk, numbers), **facts)
    have_units_rewritten(submission)
