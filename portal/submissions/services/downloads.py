"""Everything that leaves the portal as a file or a preview. Each download enters the history."""

from collections.abc import Iterable, Iterator
from http import HTTPStatus

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.translation import gettext as _

from ingest.container import open_source
from ingest.description.catalogue_ids import file_stem
from ingest.scan.previews import Preview
from portal.accounts.models import LAST_UNIT, LogKind, Permission, User
from portal.accounts.services.admin_log import log_entry
from portal.core.downloads import as_attachment
from portal.core.errors import Refused
from portal.storage import uploads
from portal.submissions.access import may_download_files
from portal.submissions.models import EventKind, PackageFile, PackageUnit, Submission
from portal.submissions.queries import reports
from portal.submissions.queries.amendments import holds_only_discards
from portal.submissions.queries.contents import code_of, files, units, units_of_files
from portal.submissions.services.changing import (
    require_contents,
    require_intact_upload,
    require_nothing_withheld,
    require_original,
)
from portal.submissions.services.descriptions import description_file, first_code
from portal.submissions.services.recording import record, record_viewing
from portal.units.finding_aids import FindingAidChoice
from portal.units.previews import page_of


def original(submission: Submission, user: User) -> HttpResponseBase:
    """Returns the ZIP as it was uploaded."""
    _require_files(submission, user)
    if is_upload_withheld(submission, user):
        require_nothing_withheld(submission)
    response = FileResponse(uploads.open_package(submission.pk), content_type="application/octet-stream")
    log_if_closed(submission, user, units(submission.report)[:1] if submission.report else (), "upload")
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
    if submission.accepted_at:
        report = require_contents(submission)
        log_if_closed(submission, user, units_of_files(report, [file])[number] or units(report)[:1], "file")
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
    submission: Submission, user: User, choice: FindingAidChoice, wait: float = 0
) -> HttpResponseBase:
    """Returns a finding aid. Raises NotReady if a worker is still writing it after `wait` seconds."""
    report = require_contents(submission)
    response = choice.response(description_file(submission, choice, wait))
    log_if_closed(submission, user, units(report)[:1], "finding aid")
    mark = "-provisional" if submission.description_is_provisional else ""
    name = (file_stem(first_code(submission)) or stem(submission) + mark) + choice.suffix
    return attachment(response, submission, user, "description", name)


def attachment(
    response: HttpResponseBase, submission: Submission, user: User, what: str, name: str
) -> HttpResponseBase:
    """Names a response as a file, and notes in the history who fetched it."""
    record(submission, user, EventKind.DOWNLOADED, what=what, name=name)
    return as_attachment(response, name)


def stem(submission: Submission) -> str:
    """Returns the name of the upload without ".zip"."""
    name = submission.file_name
    return name[:-4] if name.lower().endswith(".zip") else name


def log_if_closed(submission: Submission, user: User, holders: Iterable[PackageUnit], what: str) -> None:
    """Enters into the administration log that closed records of an accepted submission were fetched."""
    if submission.accepted_at and (closed := [unit for unit in holders if unit.restrictions]):
        codes = ", ".join(code_of(submission, unit) for unit in closed)
        places = [
            (str(submission.pk), each.number, each.number if each.parent else LAST_UNIT) for each in closed
        ]
        log_entry(LogKind.CLOSED_FETCHED, user, codes, places, submission=str(submission.pk), what=what)


def require_may_read_files(submission: Submission, user: User) -> None:
    """Refuses a producer whose agreement gives them no files once these are archived."""
    if not may_download_files(user, submission):
        raise Refused(
            _("The files are in the archive now. Ask the archive if you need one."), HTTPStatus.FORBIDDEN
        )


def _require_files(submission: Submission, user: User) -> None:
    require_may_read_files(submission, user)
    require_original(submission)
    require_intact_upload(submission)


def _member(submission: Submission, file: PackageFile) -> Iterator[bytes]:
    with open_source(submission.path) as source:
        yield from source.member(file.locator).chunks


def preview(
    submission: Submission, user: User, file: PackageFile, page: int, holder: PackageUnit | None = None
) -> Preview:
    """Returns a page of a file. Opening one that is restricted, or that no unit describes, is recorded.

    `holder` spares the search for its units: any one of them is as closed as all that share the file.
    """
    report = require_contents(submission)
    shown = page_of(member_chunks(submission, user, file), file.path, file.media_type, file.size, page)
    holders = [holder] if holder else units_of_files(report, [file])[file.number]
    if not holders or any(unit.restrictions for unit in holders):
        record_viewing(submission.pk, user, file.path)
        log_if_closed(submission, user, holders or units(report)[:1], "preview")
    return shown
