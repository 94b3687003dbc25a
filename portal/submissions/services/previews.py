"""Previews of a submission's files. The holdings show theirs the same way."""

from collections.abc import Iterable
from datetime import timedelta
from http import HTTPStatus
from uuid import UUID

from django.http import HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.scan.previews import Preview, preview_kind, render
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.submissions.models import EventKind, PackageFile, PackageUnit, Submission
from portal.submissions.queries.contents import units_of_files
from portal.submissions.services.common import record, require_contents
from portal.submissions.services.downloads import member_chunks

ONE_SITTING = timedelta(minutes=30)
"""The further pages of a file that a person turns to within this time make no further entry."""


def preview(
    submission: Submission, user: User, file: PackageFile, page: int, holder: PackageUnit | None = None
) -> Preview:
    """Returns a page of a file. Opening one that is restricted, or that no unit describes, is recorded.

    `holder` spares the search for its units: any one of them is as closed as all that share the file.
    """
    report = require_contents(submission)
    shown = page_of(member_chunks(submission, user, file), file.path, file.media_type, file.size, page)
    holders = [holder] if holder else units_of_files(report, [file])[file.number]
    if not holders or any(unit.access_in(report).reasons(timezone.localdate()) for unit in holders):
        record_viewing(submission.pk, user, file.path)
    return shown


def page_of(chunks: Iterable[bytes], name: str, media_type: str, size: int, page: int) -> Preview:
    """Renders one page of a file, or says why it cannot."""
    if (kind := preview_kind(name, media_type, size)) is None:
        raise Refused(
            _("There is no preview for a file of this format or size."), HTTPStatus.UNSUPPORTED_MEDIA_TYPE
        )
    if (shown := render(chunks, size, kind, page)) is None:
        raise Refused(
            _("This file cannot be shown. It may be damaged or locked."), HTTPStatus.UNPROCESSABLE_ENTITY
        )
    if page > shown.page_count:
        raise Refused(_("This file has no such page."), HTTPStatus.NOT_FOUND, "page")
    return shown


def record_viewing(submission_id: UUID, user: User, name: str) -> None:
    """Notes in a submission's history that a restricted file was opened."""
    for submission in Submission.objects.filter(pk=submission_id):
        lately = submission.events.filter(kind=EventKind.VIEWED, at__gt=timezone.now() - ONE_SITTING)
        if not lately.filter(actor=user, details__name=name).exists():
            record(submission, user, EventKind.VIEWED, user.may(Permission.REVIEW), name=name)


def as_response(shown: Preview) -> HttpResponse:
    """Returns a preview for the API."""
    charset = "; charset=utf-8" if shown.media_type == "text/plain" else ""
    headers = {"Page-Count": str(shown.page_count), "X-Content-Type-Options": "nosniff"}
    return HttpResponse(shown.data, content_type=shown.media_type + charset, headers=headers)
