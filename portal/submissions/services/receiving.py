"""Bytes that have arrived whole become a submission."""

import logging
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta
from http import HTTPStatus
from pathlib import Path
from uuid import UUID, uuid4

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container.names import storable
from portal.accounts.access import require_producer
from portal.accounts.models import User
from portal.accounts.services.agreements import lock_organisation_of
from portal.core import logs
from portal.core.errors import Refused, bad_value
from portal.core.values import checked_text
from portal.storage import uploads
from portal.submissions.models import EventKind, Submission
from portal.submissions.services.checks import start_check
from portal.submissions.services.common import record
from portal.submissions.services.multipart import IncomingFile
from portal.submissions.services.space import require_within_limit
from portal.submissions.services.upload_fixity import damaged_twin, take_again

log = logging.getLogger(__name__)

# For this long, the same person sending the same file again counts as a repeat, even without a key.
REPEAT_WINDOW = timedelta(minutes=5)


@dataclass(frozen=True)
class Intent:
    """What the producer says about a file."""

    file_name: str
    is_trial: bool = False
    previous: Submission | None = None
    """The submission that this one corrects."""


def submit_file(
    user: User,
    file: UploadedFile[bytes],
    is_trial: bool = False,
    previous: Submission | None = None,
    request_key: str = "",
) -> Submission:
    """Submits a file from a form. A repeated request gets the submission that the first one made."""
    intent = checked_intent(user, Intent(file.name or "", is_trial, previous))
    request_key = checked_text("request_key", request_key, longest=255)
    with closing(_on_disk(file)) as incoming:
        arrived = incoming.synced()
        require_within_limit(incoming.size or 0)
        sha256 = arrived.digest.hexdigest()
        with transaction.atomic():
            # Two requests that arrive together must see each other, as repeats or as duplicates.
            lock_organisation_of(user)
            is_awaited = not intent.is_trial and damaged_twin(user, sha256)
            repeated = None if is_awaited else _made_by_same_request(user, intent, sha256, request_key)
            return repeated or register(user, intent, arrived.path, sha256, request_key=request_key)


def checked_intent(user: User, intent: Intent) -> Intent:
    require_producer(user)
    previous = intent.previous
    if previous and previous.organisation_id != user.organisation_id:
        raise Refused(_("There is no such submission."), HTTPStatus.NOT_FOUND, "replaces")
    if previous and not (previous.can_be_corrected or previous.awaits_same_bytes):
        raise Refused(_("An accepted submission cannot be replaced."), field="replaces")
    if previous and previous.is_trial and not intent.is_trial:
        previous = None  # the link would show the trial check to the archivists
    name = "".join(filter(str.isprintable, storable(intent.file_name))).replace("\\", "/")
    name = name.rpartition("/")[2].strip()[-255:] or "package.zip"
    return Intent(name, intent.is_trial, previous)


@transaction.atomic
def register(
    user: User,
    intent: Intent,
    source: Path,
    sha256: str,
    request_key: str = "",
    submission_id: UUID | None = None,
) -> Submission:
    """Moves a synced file to its place for good, and has it checked.

    A file for which a submission with a damaged upload is waiting goes to that one instead.
    """
    organisation = lock_organisation_of(user)
    if not intent.is_trial and (damaged := damaged_twin(user, sha256)):
        return take_again(damaged, source, user)
    if intent.previous and intent.previous.awaits_same_bytes and intent.previous.accepted_at:
        intent = replace(intent, previous=None)  # It was meant to be the same file, and is another.
    earlier = organisation.submissions.filter(sha256=sha256, is_trial=False)
    submission = Submission.objects.create(
        id=submission_id or uuid4(),
        organisation=organisation,
        created_by=user,
        request_key=request_key,
        size=uploads.size_of(source),
        sha256=sha256,
        duplicate_of=earlier.first(),
        expires_at=timezone.now() + timedelta(hours=settings.TRIAL_EXPIRY_HOURS) if intent.is_trial else None,
        **vars(intent),
    )
    record(
        submission, user, EventKind.RECEIVED, file_name=intent.file_name, size=submission.size, sha256=sha256
    )
    if intent.previous and intent.previous.is_trial == intent.is_trial:
        record(intent.previous, user, EventKind.CORRECTED, submission=str(submission.pk))
    start_check(submission)
    uploads.keep_package(source, submission.pk)
    with logs.about(submission.pk):
        log.info("Received %d bytes", submission.size)
    return submission


def _made_by_same_request(user: User, intent: Intent, sha256: str, request_key: str) -> Submission | None:
    own = Submission.objects.filter(created_by=user)
    if not request_key:
        recent = own.filter(sha256=sha256, created_at__gt=timezone.now() - REPEAT_WINDOW, **vars(intent))
        return next((earlier for earlier in recent if earlier.is_open), None)
    earlier = own.filter(request_key=request_key).first()
    if earlier and (earlier.sha256, earlier.is_trial) != (sha256, intent.is_trial):
        raise bad_value("request_key", _("This request has already been used to send something else."))
    return earlier


def _on_disk(file: UploadedFile[bytes]) -> IncomingFile:
    if isinstance(file, IncomingFile):
        return file
    incoming = IncomingFile(file.name or "", file.size or 0)
    for chunk in file.chunks():
        incoming.append(chunk)
    return incoming
