"""What a receipt says about an archived submission, on its page and in its mail."""

from typing import NamedTuple

from portal.submissions.models import Receipt, Submission
from portal.submissions.queries.attempts import may_delete_copy
from portal.submissions.queries.origins import Origin, origin_of


class ReceiptFacts(NamedTuple):
    """The facts that are not fields of the submission."""

    upload: Origin
    fixed: Receipt
    may_delete_copy: bool

    @property
    def original_count(self) -> int:
        """Of the archived files, without the copies and what was unpacked."""
        return self.fixed.file_count - self.fixed.made_count


def receipt_for(submission: Submission) -> ReceiptFacts:
    """Returns the receipt as it was given, and whether the producer may delete their copy today."""
    return ReceiptFacts(
        origin_of(submission), Receipt.objects.get(pk=submission.pk), may_delete_copy(submission)
    )
