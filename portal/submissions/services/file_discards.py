"""Discarding one file of a submission that is in review."""

from django.utils.translation import gettext as _

from ingest.description.amendments import DISCARD_FILE
from ingest.description.file_discards import FileDiscard
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.amending import checked_reason
from portal.core.errors import Refused
from portal.submissions.models import PackageFile, Submission
from portal.submissions.queries.file_discards import can_be_discarded, discarded_files, holders_of
from portal.submissions.services.amendments import add, require_amendable
from portal.submissions.services.common import deciding, require_report
from portal.submissions.services.descriptions import metadata_of
from portal.submissions.services.rejudging import have_units_rewritten


def discard_file(
    submission: Submission, user: User, file: PackageFile, reason: str, revision: int | None = None
) -> None:
    """Discards a file, with its copies and what was unpacked from it. Its units stay."""
    require(user, Permission.REVIEW)
    reason = checked_reason(reason)
    require_discardable(submission, file)
    discard = FileDiscard.of(file.path, metadata_of(submission).files)  # This can take seconds, so no lock.
    with deciding(submission, revision):
        require_discardable(submission, file)
        numbers = holders_of(require_report(submission), file.path)
        add(submission.pk, user, numbers, DISCARD_FILE, discard.as_value(), reason)
    have_units_rewritten(submission)


def require_discardable(submission: Submission, file: PackageFile) -> None:
    """Refuses a file that must stay, or that is discarded already."""
    require_amendable(submission)
    if not require_report(submission).has_description:
        raise Refused(_("There is no description, because the package’s metadata.xml could not be read."))
    if not can_be_discarded(file):
        raise Refused(_("The files in the folder “header” describe the package, and cannot be discarded."))
    if file in discarded_files(submission):
        raise Refused(_("This file is discarded already."))
