"""Resumable uploads. The offset in the database is the truth, and never runs ahead of what is synced."""

from collections.abc import Iterable
from http import HTTPStatus

from django.db import transaction
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core.errors import Refused
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Upload
from portal.submissions.services.multipart import require_room_for
from portal.submissions.services.receiving import Intent, checked_intent, register


def create_upload(user: User, length: int, intent: Intent, metadata: str = "") -> Upload:
    """Begins an upload of some length, if the person may send it and there is room."""
    intent = checked_intent(user, intent)
    require_room_for(length)
    said = {name: getattr(intent, name) for name in ("file_name", "is_trial", "previous", "organisation_id")}
    upload = Upload(user=user, length=length, metadata=metadata, **said)
    uploads.begin_resumable(upload.pk)
    upload.save()
    finish_if_complete(upload)
    return upload


def append(upload: Upload, offset: int, blocks: Iterable[bytes | bytearray]) -> None:
    """Keeps every block that arrives, even if the connection then breaks."""
    _require_offset(upload, offset)
    for block in blocks:
        _write_block(upload, offset, block)
        offset += len(block)
    finish_if_complete(upload)


@transaction.atomic
def _write_block(upload: Upload, offset: int, block: bytes | bytearray) -> None:
    # Locked for one block only, and never while waiting for the network. A request whose client has
    # silently gone therefore cannot keep its successor out, and finds the offset moved if it wakes up.
    _lock(upload)
    _require_offset(upload, offset)
    if offset + len(block) > upload.length:
        raise too_long()
    uploads.write_block(upload.pk, offset, block)
    upload.offset += len(block)
    upload.save()


def finish_if_complete(upload: Upload) -> None:
    """Turns a complete upload into a submission.

    Any later request, or the tidy task, completes this if the server died in it.
    """
    if not upload.is_complete or upload.submission_id:
        return
    with transaction.atomic():
        _lock(upload)
        if upload.submission_id:
            return
        source = uploads.completed_path(upload.pk)
        sha256 = sha256_of(source)
        intent = Intent(upload.file_name, upload.is_trial, upload.previous, upload.organisation_id)
        upload.submission = register(upload.user, intent, source, sha256, submission_id=upload.id)
        upload.save()


def terminate(upload: Upload) -> None:
    """Deletes an upload. A submission that the upload has become is not affected."""
    with transaction.atomic():
        _lock(upload)
        finish_if_complete(upload)
        upload_id = upload.pk
        upload.delete()
    uploads.delete_resumable(upload_id)


def forget_unfinished() -> None:
    """Deletes the rows of all unfinished uploads, after a restore: their bytes are not in a backup."""
    Upload.objects.filter(submission=None).delete()


def too_long() -> Refused:
    """Returns the refusal of bytes beyond the announced length."""
    return Refused(_("This is more than the length that was announced."), HTTPStatus.REQUEST_ENTITY_TOO_LARGE)


def _lock(upload: Upload) -> None:
    try:
        upload.refresh_from_db(from_queryset=Upload.objects.select_for_update())
    except Upload.DoesNotExist:
        raise Refused(_("This upload has been ended."), HTTPStatus.NOT_FOUND) from None


def _require_offset(upload: Upload, offset: int) -> None:
    if offset != upload.offset:
        raise Refused(_("The upload stands at byte %(offset)d.") % {"offset": upload.offset})
