"""Everything that leaves the portal as a file. Each download is an attachment and enters the history."""

from collections.abc import Iterable, Iterator
from datetime import date
from http import HTTPStatus
from uuid import UUID

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from ingest.container import open_source
from ingest.description import FORMATS
from ingest.description.catalogue_ids import file_stem
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.storage import uploads
from portal.submissions.access import may_download_files
from portal.submissions.models import EventKind, PackageFile, Submission
from portal.submissions.queries import reports
from portal.submissions.queries.amendments import holds_only_discards
from portal.submissions.queries.contents import files
from portal.submissions.services.common import (
    record,
    require_contents,
    require_intact_upload,
    require_nothing_withheld,
    require_original,
)
from portal.submissions.services.descriptions import FindingAidChoice, description_file, first_code


def original(submission: Submission, user: User) -> HttpResponseBase:
    """Returns the ZIP as it was uploaded."""
    _require_files(submission, user)
    if is_upload_withheld(submission, user):
        require_nothing_withheld(submission)
    response = FileResponse(uploads.open_package(submission.pk), content_type="application/octet-stream")
    return attachment(response, submission, user, "original", submission.file_name)


def is_upload_withheld(submission: Submission, user: User) -> bool:
    """Tells whether the ZIP holds what is gone. An archivist can still rescue a mistaken discard from it."""
    return bool(submission.withheld) and not (user.may(Permission.REVIEW) and holds_only_discards(submission))


def package_file(submission: Submission, user: User, number: int) -> HttpResponseBase:
    """Returns one file from the uploaded ZIP."""
    _require_files(submission, user)
    file = file_in(submission, number)
    response = StreamingHttpResponse(
        member_chunks(submission, user, file), content_type="application/octet-stream"
    )
    response["Content-Length"] = file.size
    return attachment(response, submission, user, "file", file.path)


def file_in(submission: Submission, number: int) -> PackageFile:
    """Returns the file with this number."""
    if (file := files(require_contents(submission)).filter(number=number).first()) is None:
        raise Refused(_("The package has no such file."), HTTPStatus.NOT_FOUND)
    return file


def member_chunks(submission: Submission, user: User, file: PackageFile) -> Iterator[bytes]:
    """Returns a file's bytes, to be read later. It refuses at once a person who may not have them."""
    _require_files(submission, user)
    if not file.digests:
        raise Refused(_("This file cannot be read from the ZIP. The report says why."))
    return _member(submission, file)


def report_json(submission: Submission, user: User, language: str) -> HttpResponseBase:
    chunks = reports.json_chunks(require_contents(submission), language)
    response = StreamingHttpResponse(chunks, content_type="application/json")
    return attachment(response, submission, user, "report", f"{stem(submission)}-report.json")


def report_csv(submission: Submission, user: User, language: str) -> HttpResponseBase:
    chunks = reports.csv_chunks(require_contents(submission), language)
    response = StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8")
    return attachment(response, submission, user, "report", f"{stem(submission)}-report.csv")


def report_html(submission: Submission, user: User, language: str) -> HttpResponseBase:
    chunks = reports.printable_report(submission, require_contents(submission), language)
    response = StreamingHttpResponse(chunks)
    return attachment(response, submission, user, "report", f"{stem(submission)}-report.html")


REPORT_WRITERS = {"json": report_json, "csv": report_csv, "html": report_html}


def description(
    submission: Submission,
    user: User,
    format: str,
    language: str,
    inherit: bool = False,
    file_items: bool = False,
    wait: float = 0,
    publish_protected: bool = False,
    as_of: date | None = None,
) -> HttpResponseBase:
    """Returns a finding aid. Raises NotReady if a worker is still writing it after `wait` seconds."""
    require_contents(submission)
    format = format.lower()
    day = (as_of or timezone.localdate()).isoformat()
    choice = FindingAidChoice(format, language, inherit, file_items, publish_protected, day)
    path = description_file(submission, choice, wait)
    response = FileResponse(path.open("rb"), content_type=FORMATS[format].media_type)
    mark = "-provisional" if submission.description_is_provisional else ""
    name = (file_stem(first_code(submission)) or stem(submission) + mark) + FORMATS[format].suffix
    return attachment(response, submission, user, "description", name)


def attachment(
    response: HttpResponseBase, submission: Submission, user: User, what: str, name: str
) -> HttpResponseBase:
    """Names a response as a file, and notes in the history who fetched it."""
    record(submission, user, EventKind.DOWNLOADED, what=what, name=name)
    safe = "".join(c if c.isprintable() and c not in '\\"' else "_" for c in name.rpartition("/")[2])
    response["Content-Disposition"] = content_disposition_header(True, safe) or "attachment"
    response["X-Content-Type-Options"] = "nosniff"
    return response


def record_consultation(submission_ids: Iterable[UUID | str], user: User, what: str, name: str) -> None:
    """Notes the download of an AIP or DIP in the history of the submissions that it draws on.

    Who consults the records is no business of their producer's, so the entry is internal.
    """
    for submission in Submission.objects.filter(pk__in=submission_ids):
        record(submission, user, EventKind.DOWNLOADED, internal=True, what=what, name=name)


def stem(submission: Submission) -> str:
    name = submission.file_name
    return name[:-4] if name.lower().endswith(".zip") else name


def _require_files(submission: Submission, user: User) -> None:
    if not may_download_files(user, submission):
        raise Refused(
            _("The files are in the archive now. Ask the archive if you need one."), HTTPStatus.FORBIDDEN
        )
    require_original(submission)
    require_intact_upload(submission)


def _member(submission: Submission, file: PackageFile) -> Iterator[bytes]:
    with open_source(submission.path) as source:
        yield from source.member(file.locator).chunks
