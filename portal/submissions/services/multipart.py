"""Takes a form's file straight to the data folder's disk, if there is room, and hashes it on the way."""

import logging
from datetime import timedelta
from http import HTTPStatus

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler, SkipFile
from django.db.models import F, Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.limits import Limits
from ingest.numbers import size_text
from portal.core.archive import current_language
from portal.core.data_folder import data_folder_fault
from portal.core.errors import Refused
from portal.storage.uploads import ArrivingFile, require_free
from portal.submissions.models import Upload

log = logging.getLogger(__name__)

# An upload that has been silent for longer no longer keeps others out.
RESERVATION = timedelta(hours=1)

# The boundaries and small fields that a request's length counts besides the file.
FORM_BYTES = 4096


def require_within_limit(size: int) -> None:
    """Refuses a size above the most that the portal takes."""
    if size > (limit := Limits.from_environment().upload_bytes):
        message = _("The file is larger than %(limit)s, the most that this portal takes.")
        raise Refused(
            message % {"limit": size_text(limit, current_language())}, HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        )


def require_room_for(size: int) -> None:
    """Refuses what is over the limit, or would not fit beside the uploads that are under way."""
    require_within_limit(size)
    if fault := data_folder_fault():
        log.error("Refused an upload. %s", fault)
        message = _("The archive’s disk cannot be reached. Keep your copy and try again later.")
        raise Refused(message, HTTPStatus.SERVICE_UNAVAILABLE)
    under_way = Upload.objects.filter(submission=None, touched_at__gt=timezone.now() - RESERVATION)
    require_free(size + under_way.aggregate(rest=Sum(F("length") - F("offset"), default=0))["rest"])


class IncomingFile(UploadedFile[bytes]):
    """A form's file. Closing it, as Django does after the request, deletes it unless it was submitted."""

    def __init__(self, name: str, expected_size: int) -> None:
        super().__init__(name=name, size=0)
        self.arriving: ArrivingFile | None = None
        self.refusal: Refused | None = None
        """Kept for later, since a form is parsed in middleware, where nobody could show it."""
        try:
            require_room_for(expected_size)
            self.arriving = ArrivingFile()
            self.file = self.arriving.stream
        except Refused as refusal:
            self.refusal = refusal

    def append(self, data: bytes) -> None:
        self.size = (self.size or 0) + len(data)
        if self.arriving and not self.refusal:
            try:
                self.arriving.append(data)
            except Refused as refusal:
                self.refusal = refusal
                self.close()

    def synced(self) -> ArrivingFile:
        """Returns the file once it is safe on the disk. Raises the refusal, if there was one."""
        if self.refusal or not self.arriving:
            raise self.refusal or Refused(_("The file did not arrive."), HTTPStatus.BAD_REQUEST)
        self.arriving.sync()
        return self.arriving

    def close(self) -> None:
        if self.arriving:
            self.arriving.close()


class IncomingFileHandler(FileUploadHandler):
    chunk_size = 2**20
    incoming: IncomingFile | None = None

    def new_file(self, field_name: str, file_name: str, *args: object, **kwargs: object) -> None:
        if self.request is None or not self.request.user.is_authenticated:
            raise SkipFile
        self.incoming = IncomingFile(file_name, _expected_size(self.request))

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        if self.incoming is not None:
            self.incoming.append(raw_data)

    def file_complete(self, file_size: int) -> IncomingFile | None:
        complete, self.incoming = self.incoming, None
        if complete is not None and not complete.refusal:
            complete.seek(0)
        return complete

    def upload_interrupted(self) -> None:
        if self.incoming is not None:
            self.incoming.close()


def require_room_for_form(request: HttpRequest) -> None:
    """Refuses a form that is too large for the disk, before its body has been read."""
    require_room_for(_expected_size(request))


def _expected_size(request: HttpRequest) -> int:
    return max(int(request.META["CONTENT_LENGTH"]) - FORM_BYTES, 0)
