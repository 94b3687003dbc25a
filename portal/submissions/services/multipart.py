"""Files from a form go straight to the data folder's disk, and are hashed on the way."""

from http import HTTPStatus

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler, SkipFile
from django.http import HttpRequest
from django.utils.translation import gettext as _

from portal.core.errors import Refused
from portal.storage.uploads import ArrivingFile
from portal.submissions.services.space import require_room_for

# The boundaries and small fields that a request's length counts besides the file.
FORM_BYTES = 4096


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
