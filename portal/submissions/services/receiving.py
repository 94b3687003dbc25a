"""Bytes that have arrived whole become a submission. So does a trial check that is delivered."""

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
from ingest.container.zip.glance import first_folder, has_entry_ending
from ingest.packages.sip.zipping import zip_folder
from ingest.sip.faults import METADATA_PATH
from ingest.sip.layout import system_entry
from portal.accounts.access import require
from portal.accounts.models import Organisation, Permission, User
from portal.accounts.services.agreements import locked_organisation
from portal.core import logs
from portal.core.errors import Refused, bad_value, checked_text
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Delivery, EventKind, State, Submission
from portal.submissions.queries.routine import is_touched
from portal.submissions.queries.versions import origin_of
from portal.submissions.services.changing import (
    changing,
    copy_settings,
    lock_delivery,
    lock_for_new_version,
    make_current,
    require_current,
    require_intact_upload,
)
from portal.submissions.services.checks import start_check
from portal.submissions.services.multipart import IncomingFile, require_room_for, require_within_limit
from portal.submissions.services.recording import record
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
    """A version of the delivery that this one corrects. It takes the place of the current one."""
    organisation_id: int | None = None
    """The office that delivers it. An archivist must name one."""
    is_unattended: bool = False
    """Whether a system sends it that cannot say what it corrects. `corrected_by` then finds that."""
    is_taken_over: bool = False


def submit_file(
    user: User,
    file: UploadedFile[bytes],
    is_trial: bool = False,
    previous: Submission | None = None,
    request_key: str = "",
    organisation_id: int | None = None,
    is_unattended: bool = False,
) -> Submission:
    """Submits a file from a form. A repeated request gets the submission that the first one made."""
    intent = checked_intent(user, Intent(file.name or "", is_trial, previous, organisation_id, is_unattended))
    request_key = checked_text("request_key", request_key, longest=255)
    with closing(_on_disk(file)) as incoming:
        arrived = incoming.synced()
        require_within_limit(incoming.size or 0)
        sha256 = arrived.digest.hexdigest()
        with transaction.atomic():
            # Two requests that arrive together must see each other, as repeats or as duplicates.
            office = locked_organisation(intent.organisation_id or 0)
            is_awaited = not intent.is_trial and damaged_twin(office, sha256)
            repeated = None if is_awaited else _made_by_same_request(user, intent, sha256, request_key)
            return repeated or register(user, intent, arrived.path, sha256, request_key=request_key)


def checked_intent(user: User, intent: Intent) -> Intent:
    """Returns the intent with a safe name and its office. Refuses what the person may not do."""
    previous, office = intent.previous, _office_for(user, intent)
    if previous and previous.organisation_id != office:
        raise Refused(_("There is no such submission."), HTTPStatus.NOT_FOUND, "replaces")
    if previous and not (previous.can_be_corrected or previous.awaits_same_bytes):
        raise Refused(_("An accepted submission cannot be replaced."), field="replaces")
    if previous and previous.is_trial and not intent.is_trial:
        previous = previous.delivery.current or previous  # The trial check can expire during the upload.
    name = "".join(filter(str.isprintable, storable(intent.file_name))).replace("\\", "/")
    name = name.rpartition("/")[2].strip()[-255:] or "package.zip"
    return replace(intent, file_name=name, previous=previous, organisation_id=office)


def _office_for(user: User, intent: Intent) -> int | None:
    if user.may(Permission.ACT_FOR_OFFICE):
        if intent.organisation_id not in (None, user.organisation_id):
            raise Refused(
                _("You can only deliver for your own organisation."), HTTPStatus.FORBIDDEN, "organisation"
            )
        return user.organisation_id
    require(user, Permission.REVIEW)
    office = intent.organisation_id or (intent.previous.organisation_id if intent.previous else None)
    if office is None or intent.is_trial:
        message = _("An archivist can only deliver on an office’s behalf. Name the organisation.")
        raise Refused(message, HTTPStatus.FORBIDDEN, "organisation")
    if not Organisation.objects.filter(pk=office).exists():
        raise bad_value("organisation", _("There is no such organisation."))
    return office


def packages_in(path: Path) -> list[Path]:
    """Returns the packages in a folder that holds nothing else, or else the path itself.

    Refuses a folder that mixes packages with other things, since it is neither.
    """
    if not path.is_dir() or (path / METADATA_PATH).exists():
        return [path]
    entries = sorted(each for each in path.iterdir() if not system_entry(each.name))
    packages = list(filter(_is_package, entries))
    others = [each.name for each in entries if each not in packages]
    if others and (inner := packages or list(filter(_is_package, path.rglob("SIP_*")))):
        message = _(
            "This folder holds packages, such as %(package)s, and other things, such as %(others)s. "
            "Name a folder with nothing but packages, or each package by itself."
        )
        raise Refused(message % {"package": inner[0].relative_to(path), "others": ", ".join(others[:3])})
    return packages or [path]


def _is_package(path: Path) -> bool:
    if path.is_dir():
        return (path / METADATA_PATH).exists()
    is_zip = path.is_file() and path.suffix.lower() == ".zip"
    return is_zip and (path.name.startswith("SIP_") or has_entry_ending(path, METADATA_PATH))


def submit_path(user: User, path: Path, organisation: Organisation) -> Submission:
    """Submits a copy of a ZIP on this machine, or a ZIP of a folder."""
    if path.is_file():
        with path.open("rb") as stream:
            return submit_file(
                user,
                UploadedFile(stream, path.name, size=path.stat().st_size),
                organisation_id=organisation.pk,
            )
    intent = checked_intent(user, Intent(f"{path.name}.zip", organisation_id=organisation.pk))
    with uploads.derived_package(uuid4()) as target:
        zip_folder(path, target, require_room_for)
        return register(user, intent, target, sha256_of(target))


def zip_of(path: Path, target: Path) -> str:
    """Writes a synced copy of a ZIP, or a ZIP of a folder. Returns what the upload is to be called."""
    if path.is_dir():
        zip_folder(path, target, require_room_for)
        return f"{storable(path.name)}.zip"
    uploads.copy_package(path, target)
    return storable(path.name)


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
    organisation = locked_organisation(intent.organisation_id or user.organisation_id or 0)
    intent = replace(intent, organisation_id=organisation.pk)
    if not intent.is_trial and (damaged := damaged_twin(organisation, sha256)):
        return take_again(damaged, source, user)
    if intent.is_unattended and not intent.is_taken_over:
        intent = replace(intent, previous=corrected_by(organisation, intent.file_name, source))
    if intent.previous and intent.previous.awaits_same_bytes and intent.previous.accepted_at:
        intent = replace(intent, previous=None)  # It was meant to be the same file, and is another.
    delivery = lock_delivery(intent.previous) if intent.previous else Delivery.objects.create()
    # A link from a real version to a trial check would show that to the archivists.
    is_real = not (intent.is_trial and intent.previous and intent.previous.is_trial)
    intent = replace(intent, previous=delivery.current if is_real else delivery.current_trial)
    earlier = organisation.submissions.filter(sha256=sha256, is_trial=False)
    submission = Submission.objects.create(
        id=submission_id or uuid4(),
        delivery=delivery,
        created_by=user,
        request_key=request_key,
        size=uploads.size_of(source),
        sha256=sha256,
        duplicate_of=earlier.first(),
        expires_at=timezone.now() + timedelta(hours=settings.TRIAL_EXPIRY_HOURS) if intent.is_trial else None,
        **vars(intent),
    )
    make_current(submission)
    copy_settings(submission)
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


def corrected_by(organisation: Organisation, file_name: str, source: Path) -> Submission | None:
    """Returns the submission that a system's package corrects. It has the same name and top folder.

    So what a person has closed or rejected cannot come back as a new delivery. One that is valid and
    untouched is never replaced, since it may hold other records.
    """
    namesakes = organisation.submissions.filter(file_name=file_name, is_trial=False).exclude(report=None)
    for earlier in namesakes.filter(report__package__name=first_folder(source))[:1]:
        if earlier.can_be_corrected and (earlier.state == State.INVALID or is_touched(earlier)):
            return earlier
    return None


def _made_by_same_request(user: User, intent: Intent, sha256: str, request_key: str) -> Submission | None:
    own = Submission.objects.filter(created_by=user)
    if not request_key:
        alike = {name: value for name, value in vars(intent).items() if name != "previous"}
        recent = own.filter(sha256=sha256, created_at__gt=timezone.now() - REPEAT_WINDOW, **alike)
        if previous := intent.previous:
            recent = recent.filter(delivery=previous.delivery_id, created_at__gt=previous.created_at)
            return next((earlier for earlier in recent if earlier.is_open and earlier.is_current), None)
        alone = recent if intent.is_unattended else recent.filter(previous=None)
        return next((earlier for earlier in alone if earlier.is_open or earlier.accepted_by_rule_id), None)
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


def can_be_delivered(trial: Submission) -> bool:
    """Tells whether it is a trial check that is valid or that the portal has made, and still counts."""
    if not (trial.is_trial and trial.report and trial.is_current and trial.can_be_corrected):
        return False
    return trial.state == State.IN_REVIEW or (trial.state == State.INVALID and bool(origin_of(trial).steps))


def delivery_of(trial: Submission) -> Submission | None:
    """Returns the submission as which a trial check was delivered, unless that is withdrawn."""
    event = trial.events.filter(kind=EventKind.DELIVERED).last() if trial.is_trial else None
    standing = Submission.objects.exclude(state=State.WITHDRAWN)
    return standing.filter(pk=event.details["submission"]).first() if event else None


def deliver(trial: Submission, user: User) -> Submission:
    """Submits a trial check's package to the archive. Asking twice gives the same submission."""
    require(user, Permission.ACT_FOR_OFFICE)
    with changing(trial):
        lock_for_new_version(trial)
        if delivered := delivery_of(trial):
            return delivered
        require_current(trial)
        if trial.is_trial and not trial.can_be_corrected:
            raise Refused(_("An accepted submission cannot be replaced."))
        if not can_be_delivered(trial):
            raise Refused(_("Only a valid or repaired trial check can be delivered."))
        require_intact_upload(trial)
        intent = Intent(trial.file_name, False, trial, trial.organisation_id)
        with uploads.second_name(trial.pk) as source:
            delivered = register(user, intent, source, trial.sha256)
        if (origin := origin_of(trial)).steps:
            record(delivered, user, EventKind.DELIVERED, origin=origin.as_json())
        record(trial, user, EventKind.DELIVERED, submission=str(delivered.pk))
    return delivered
