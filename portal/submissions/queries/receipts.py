"""What a receipt says about an archived submission, on its page and in its mail."""

from typing import NamedTuple

from portal.submissions.models import Submission
from portal.submissions.queries.amendments import Discarded, discarded_units
from portal.submissions.queries.attempts import may_delete_copy
from portal.submissions.queries.contents import FONDS, units
from portal.submissions.queries.origins import Origin, origin_of


class Receipt(NamedTuple):
    """The facts that are not fields of the submission."""

    upload: Origin
    file_count: int
    """Of the records, as the holdings count them: without the package's metadata and schemas."""
    may_delete_copy: bool
    discarded: list[Discarded]


def receipt_for(submission: Submission) -> Receipt:
    """Returns the receipt as it reads today."""
    fonds = submission.report and units(submission.report).filter(number=FONDS).first()
    return Receipt(
        origin_of(submission),
        fonds.file_count if fonds else 0,
        may_delete_copy(submission),
        discarded_units(submission),
    )
