"""What would happen to several submissions at once. Each is then decided by itself, as on its own page."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from portal.core.errors import Refused
from portal.submissions.models import Submission
from portal.submissions.queries.amendments import summary_of
from portal.submissions.queries.routine import proposed_code
from portal.submissions.services import decisions
from portal.submissions.services.changing import (
    require_current,
    require_intact_upload,
    require_report,
    require_state,
)


@dataclass
class Prospect:
    """One of several submissions, as the summary shows it."""

    submission: Submission
    hindrance: str = ""
    """Why it is left out."""
    code: str = ""
    fonds: str = ""
    aip_per_dossier: bool = False
    closures: list[dict[str, str]] = field(default_factory=list)
    amendment_count: int = 0


def prospects(action: str, submissions: Iterable[Submission]) -> Iterator[Prospect]:
    """Yields what would become of each submission on `assign`, `accept` or `reject`. It changes nothing."""
    promised: list[str] = []
    for submission in submissions:
        try:
            require_current(submission)
            if action == "accept":
                yield (prospect := _acceptance(submission, promised))
                promised.append(prospect.code)
            else:
                require_state(submission, action == "assign" or submission.can_be_rejected)
                yield Prospect(submission)
        except Refused as refusal:
            yield Prospect(submission, refusal.message)


def _acceptance(submission: Submission, promised: list[str]) -> Prospect:
    amendment_count, agreement = require_plain(submission), submission.organisation.agreement
    fonds = decisions.fonds_named(agreement.fonds)
    return Prospect(
        submission,
        code=proposed_code(submission, promised),
        fonds=agreement.fonds,
        aip_per_dossier=agreement.aip_per_dossier,
        closures=decisions.closures_in(submission, fonds) if fonds else [],
        amendment_count=amendment_count,
    )


def require_plain(submission: Submission) -> int:
    """Refuses a submission that needs a summary of its own. Returns the number of its amendments."""
    require_state(submission, submission.awaits_decision)
    if not require_report(submission).is_valid:
        raise Refused(_("It has errors. Waivers are given on its own page."))
    require_intact_upload(submission)
    summary = summary_of(submission)
    if summary.openings or summary.lifted or summary.discards or submission.delivery.unplaced.exists():
        raise Refused(_("Its amendments open or discard units, or have no unit. Accept it on its own page."))
    return len(summary.others)
