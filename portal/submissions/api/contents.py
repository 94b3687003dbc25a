"""What is in a package: the tree of units, and the files."""

from uuid import UUID

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema

from ingest.description import Reason
from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.api.schemas import AccessOut, Sheet, WithFields
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import UnitChanges
from portal.submissions.models import PackageFile, PackageUnit, Submission
from portal.submissions.queries import contents
from portal.submissions.services import amendments, downloads
from portal.submissions.services.changing import require_contents
from portal.units.previews import as_response

router = Router(tags=["Contents"])

NEXT = "Pass it as `after` for the next page; null on the last."


class Window(Schema):
    q: str = Field("", description="Words that must all occur, whatever their case and accents.")
    after: int = -1
    limit: int = Field(100, ge=1, le=1000)


class UnitOut(WithFields):
    number: int
    parent: int | None
    child_count: int
    reference_code: str
    level: str
    title: str
    source_reference: str
    dates: str
    file_count: int
    byte_count: int | None
    access: AccessOut = Field(description="The strictest conditions on the unit, above it and below it.")
    restrictions: list[Reason] = Field(description="Why it counts as closed today.")
    files: list[int] = Field(description="The numbers of its own files.")
    delivered: dict[str, str] = Field(description="What the package says, for each amended field.")
    discarded: bool = Field(alias="is_discarded")
    notices: list[str] = Field(
        [], description="After an amendment: each value that a stricter one overrules."
    )


class FileOut(Schema):
    number: int
    path: str
    size: int
    original_name: str
    puid: str
    format_name: str
    digests: dict[str, str] = Field(description="As measured.")


class Units(Schema):
    items: list[UnitOut]
    next_after: int | None = Field(description=NEXT)


class Files(Schema):
    items: list[FileOut]
    next_after: int | None = Field(description=NEXT)


@router.get("/submissions/{uuid:id}/units", response=Units)
def list_units(
    request: HttpRequest, id: UUID, window: Query[Window], parent: int | None = None
) -> dict[str, object]:
    """In the order of the finding aid: all, the hits for `q`, or the children of `parent`. The fonds is 1."""
    submission = submission_for(current_user(request), id)
    report = require_contents(submission)
    if window.q:
        hits = contents.search_units(report, window.q, window.after, window.limit)
    else:
        units = contents.units(report) if parent is None else contents.units(report).filter(parent=parent)
        hits = contents.window_of(units, window.after, window.limit)
    return {"items": [_shown(submission, unit) for unit in hits.rows], "next_after": hits.next_after}


@router.get("/submissions/{uuid:id}/units/{int:number}", response=UnitOut)
def get_unit(request: HttpRequest, id: UUID, number: int) -> dict[str, object]:
    """One unit of the description, with all its fields and its files."""
    submission = submission_for(current_user(request), id)
    return _shown(submission, get_object_or_404(contents.units(require_contents(submission)), number=number))


@router.patch("/submissions/{uuid:id}/units/{int:number}", auth=having(Permission.REVIEW), response=UnitOut)
def amend_unit(request: HttpRequest, id: UUID, number: int, body: UnitChanges) -> dict[str, object]:
    """Amends or discards a unit. In a large package, the units show it once a worker has rewritten them."""
    user = current_user(request)
    notices = amendments.amend(submission_for(user, id), user, number, body.dict())
    return get_unit(request, id, number) | {"notices": notices}


@router.get("/submissions/{uuid:id}/files", response=Files)
def list_files(request: HttpRequest, id: UUID, window: Query[Window]) -> dict[str, object]:
    """The files in the order of the ZIP, or the hits for `q`."""
    report = require_contents(submission_for(current_user(request), id))
    if window.q:
        hits = contents.search_files(report, window.q, window.after, window.limit)
    else:
        hits = contents.window_of(contents.files(report), window.after, window.limit)
    return {"items": hits.rows, "next_after": hits.next_after}


@router.get("/submissions/{uuid:id}/files/{int:number}", response=FileOut)
def get_file(request: HttpRequest, id: UUID, number: int) -> PackageFile:
    """One file, with its checksums and its format."""
    report = require_contents(submission_for(current_user(request), id))
    return get_object_or_404(contents.files(report), number=number)


@router.get("/submissions/{uuid:id}/files/{int:number}/download")
def download_file(request: HttpRequest, id: UUID, number: int) -> HttpResponseBase:
    """The bytes of one file, as an attachment. The download enters the history."""
    user = current_user(request)
    return downloads.package_file(submission_for(user, id), user, number)


@router.get("/submissions/{uuid:id}/files/{int:number}/preview")
def preview_file(request: HttpRequest, id: UUID, number: int, sheet: Query[Sheet]) -> HttpResponseBase:
    """One page of a file as `image/png` or `text/plain`. The header `Page-Count` says how many there are."""
    user = current_user(request)
    submission = submission_for(user, id)
    return as_response(downloads.preview(submission, user, downloads.file_in(submission, number), sheet.page))


@router.get("/submissions/{uuid:id}/download")
def download_original(request: HttpRequest, id: UUID) -> HttpResponseBase:
    """The ZIP as it was uploaded."""
    user = current_user(request)
    return downloads.original(submission_for(user, id), user)


def _shown(submission: Submission, unit: PackageUnit) -> dict[str, object]:
    return vars(unit) | {
        "reference_code": contents.code_of(submission, unit),
        "title": contents.title_of(submission, unit),
        "access": unit.access._asdict(),
        "restrictions": unit.restrictions,
    }
