"""Making a package of a plain ZIP: a person describes it, and a worker packs and submits it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.errors import InputError, PackageError
from ingest.limits import Limits
from ingest.packages.convert.libreoffice import program
from ingest.packages.pack import Choice, Packed, PackOptions
from ingest.packages.pack.dates_inside import bytes_to_read, files_to_date, read_dates_inside
from ingest.packages.pack.options import PackRefusal
from ingest.packages.pack.outline import LONGEST_TITLE, Outline
from ingest.packages.pack.survey import SourceEntry, Survey, surveyed
from ingest.rules.translation import LANGUAGES
from ingest.rules.wording import word
from ingest.sandbox import conversion_is_allowed
from portal.accounts.models import Organisation, Permission, User
from portal.core.archive import current_language
from portal.core.errors import Refused, bad_value, checked_line
from portal.jobs.models import Job, Queue
from portal.jobs.queueing import enqueue, is_unfinished
from portal.submissions.models import EventKind, Packing, PackingState, State, Submission
from portal.submissions.models.remaking import CHOSEN
from portal.submissions.queries.versions import made_of, source_of_current
from portal.submissions.services.changing import (
    changing,
    lock_delivery,
    lock_for_new_version,
    require_intact_upload,
)
from portal.submissions.services.checks import queue_for
from portal.submissions.services.multipart import require_room_for
from portal.submissions.services.receiving import Intent, register
from portal.submissions.services.recording import record

DEEPEST_DOSSIERS = 9
LONGEST_PERIOD = 999
MOST_PREVIEWED = 50_000
"""The tree is read while a page waits. A larger upload is packed without a preview."""
MOST_DATED_FILES, MOST_DATED_BYTES = 2000, 2**29
"""The same for the dates inside photos and mails. More are read only when the package is made."""


class Particulars(NamedTuple):
    """What the folder cannot say about itself."""

    title: str
    protection_period: int
    creator: str = ""
    dossier_depth: int | None = None
    convert: bool = False


class PackPreview(NamedTuple):
    outline: Outline
    numbers: dict[SourceEntry, int]
    """For every file and folder. They never change, since the upload does not."""
    system_files: list[str]
    lacks_dates_inside: bool
    """They are chosen, but too many to read for a page."""
    absent: list[str]
    """The paths that were marked or left out in an earlier version, and that this one lacks."""


def can_convert() -> bool:
    """Tells whether this portal has LibreOffice, and may run it."""
    return program() is not None and conversion_is_allowed()


def require_conversion() -> None:
    """Refuses unless `can_convert`."""
    if not can_convert():
        raise bad_value(
            "convert", _("This portal cannot convert files, since it has no LibreOffice or no sandbox.")
        )


def can_be_packed(submission: Submission, user: User | None = None) -> bool:
    """Tells whether an upload is a ZIP without a package in it, and the newest one of an undecided delivery.

    What the producer has withdrawn, only they can pack again.
    """
    is_plain = submission.report and "metadata-missing" in submission.report.counts
    if not (is_plain and submission.state in (State.INVALID, State.REJECTED) and submission.can_be_corrected):
        return False
    current = submission.delivery.current
    is_barred = user and user.may(Permission.REVIEW) and current and current.state == State.WITHDRAWN
    return not is_barred and source_of_current(submission) == submission


def folder_to_pack_again(submission: Submission, user: User) -> Submission | None:
    """Returns the upload of which a current version was packed, if it can be packed again."""
    source = source_of_current(submission) if submission.is_current else None
    return source if source and source != submission and can_be_packed(source, user) else None


def packing_of(submission: Submission) -> Packing:
    """Returns what was chosen for an upload. Until anything is, that is what its delivery last had."""
    found = Packing.objects.filter(original=submission).first()
    return found or Packing(original=submission, **submission.delivery.packing)


def describe(submission: Submission, particulars: Particulars) -> Packing:
    """Saves what a person says about the whole. Nothing is packed yet."""
    values = _checked(submission, particulars)
    with _editing(submission) as packing:
        for name, value in values.items():
            setattr(packing, name, value)
    return packing


def choose(submission: Submission, revision: int, depth: int, choices: Mapping[str, Choice]) -> None:
    """Saves the choices about some paths, which were made on a page that showed this revision."""
    with _editing(submission) as packing:
        if packing.revision != revision or not packing.pk:
            raise Refused(_("Someone has changed these choices meanwhile. Look at them again."))
        merged = packing.choices | {path: asdict(choice) for path, choice in choices.items()}
        packing.choices = {path: fields for path, fields in merged.items() if any(fields.values())}
        packing.dossier_depth = depth


def request_packing(submission: Submission, user: User, particulars: Particulars | None = None) -> Packing:
    """Has a worker pack the upload. Asking twice for the same is harmless."""
    values = _checked(submission, particulars) if particulars else {}
    with changing(submission):
        packing = Packing.objects.filter(original=submission).first()
        is_asked = packing and packing.state in (PackingState.PACKING, PackingState.DONE)
        if packing and packing.result and packing.result.state == State.WITHDRAWN:
            is_asked = False
        if packing and is_asked and all(getattr(packing, name) == value for name, value in values.items()):
            return packing
        require_packable(submission, user)
        packing = describe(submission, particulars) if particulars else packing
        if packing is None:
            raise Refused(_("Give a title and a protection period first."))
        require_room_for(submission.size)
        packing.state, packing.requested_by, packing.refusal = PackingState.PACKING, user, {}
        packing.save()
        queue = Queue.BULK if packing.convert else queue_for(submission)
        enqueue("pack-folder", str(packing.pk), submission=submission, queue=queue)
    return packing


def options_of(packing: Packing) -> PackOptions:
    """Returns what a person has chosen, as the engine takes it."""
    return PackOptions(
        packing.original.organisation.name,
        packing.creator,
        packing.title,
        reference=packing.title,
        protection_years=packing.protection_period,
        dossier_depth=packing.dossier_depth,
        schema_version=schema_version_for(packing.original.organisation),
        language=packing.requested_by.mail_language if packing.requested_by else "en",
        day=timezone.localdate(),
        choices={path: Choice(**fields) for path, fields in packing.choices.items()},
        convert=packing.convert,
        estimated_end_margin=packing.original.organisation.profile().estimated_end_margin,
    )


def options_to_pack(packing: Packing) -> PackOptions:
    """Returns the options without the choices about paths that only an earlier version had."""
    options, upload = options_of(packing), packing.original
    if not options.choices:
        return options
    with surveyed(upload.path, name=upload.file_name) as survey:
        return _fitted(options, survey)


def _fitted(options: PackOptions, survey: Survey) -> PackOptions:
    paths = {entry.path for entry in survey.root.walk()}
    return replace(options, choices={path: each for path, each in options.choices.items() if path in paths})


def preview(packing: Packing) -> PackPreview | None:
    """Returns the package as it will be delivered, or None if the upload is too large to show."""
    upload, limits = packing.original, replace(Limits.from_environment(), entries=MOST_PREVIEWED)
    require_intact_upload(upload)
    chosen = options_of(packing)
    try:
        with surveyed(upload.path, name=upload.file_name, limits=limits) as survey:
            if survey.package:
                survey.package.contents.require_complete()
            options = _fitted(chosen, survey)
            numbers = {entry: number for number, entry in enumerate(survey.root.walk())}
            files = list(files_to_date(survey.root, options.choices))
            is_too_much = len(files) > MOST_DATED_FILES or sum(map(bytes_to_read, files)) > MOST_DATED_BYTES
            read_dates_inside([] if is_too_much else files, options.day)
            outline = Outline(survey.root, options)
    except InputError as error:
        if isinstance(error, PackageError) and error.finding.params.get("limit") == "entries":
            return None
        raise Refused(_refusal_text(error, current_language()), HTTPStatus.UNPROCESSABLE_ENTITY) from None
    outline.name_entries()
    guarded = (path for path, each in chosen.choices.items() if each.leave_out or each.personal_data)
    absent = sorted(path for path in guarded if path not in options.choices)
    return PackPreview(outline, numbers, survey.system_files, is_too_much, absent)


def signs_in(upload: Submission, root: SourceEntry) -> dict[SourceEntry, list[str]] | None:
    """Returns the kinds of sign in each file that has any, or None while the upload is still being read."""
    if not upload.report or (found := upload.report.folder_signs) is None:
        return None if is_unfinished("read-folder", str(upload.report_id)) else {}
    paths = {file: (f"{root.source}/{file.source}", file.source) for file in root.files()} if found else {}
    return {
        file: found.get(long) or found[short]
        for file, (long, short) in paths.items()
        if {long, short} & found.keys()
    }


def submit_packed(original: Submission, packed: Packed, result: Path, sha256: str) -> None:
    """Submits the package, in the place of the delivery's current version."""
    packing = Packing.objects.get(original=original)
    lock_for_new_version(original)
    if not (packing.requested_by and can_be_packed(original, packing.requested_by)):
        packing.state = PackingState.DRAFT
        packing.save()
        return
    name = f"{options_of(packing).top_folder}.zip"
    intent = Intent(name, original.is_trial, original, original.organisation_id)
    packing.state, packing.result = PackingState.DONE, register(packing.requested_by, intent, result, sha256)
    packing.save()
    record_packing(packing.result, packing.requested_by, packed, **made_of(original))


def record_packing(result: Submission, user: User, packed: Packed, **origin: Any) -> None:
    """Notes in a submission's history that it was packed here."""
    record(
        result,
        user,
        EventKind.PACKED,
        renamed=len(packed.renamed),
        left_out=packed.left_out,
        system_files=len(packed.system_files),
        copies=packed.copies,
        **origin,
    )


def mark_refused(original: Submission, error: InputError) -> None:
    """Notes why the upload itself cannot be packed."""
    texts = {language: _refusal_text(error, language) for language in LANGUAGES}
    Packing.objects.filter(original=original).update(state=PackingState.FAILED, refusal=texts)


def mark_packing_failed(job: Job) -> None:
    """Notes a fault of the system. The upload is as it was, and the producer can ask again."""
    Packing.objects.filter(original=job.submission_id).update(state=PackingState.FAILED)


@contextmanager
def _editing(submission: Submission) -> Iterator[Packing]:
    with changing(submission):
        delivery = lock_delivery(submission)
        require_packable(submission)
        packing = packing_of(submission)
        if packing.state == PackingState.PACKING:
            raise Refused(_("The package is being made. Wait until that is done."))
        yield packing
        packing.state, packing.revision, packing.result = PackingState.DRAFT, packing.revision + 1, None
        packing.save()
        delivery.packing = {name: getattr(packing, name) for name in CHOSEN}
        delivery.save(update_fields=["packing"])


def require_packable(submission: Submission, user: User | None = None) -> None:
    """Refuses an upload that cannot be packed, or not by this person."""
    if not can_be_packed(submission, user):
        raise Refused(_("A package can only be made of a checked upload that holds none and is still open."))
    require_intact_upload(submission)


def _checked(submission: Submission, given: Particulars) -> dict[str, object]:
    """Returns the values to store. A depth that is not given stays as it is."""
    if not (title := checked_line("title", given.title, LONGEST_TITLE)):
        raise bad_value("title", _("Give a title and a protection period first."))
    if given.convert:
        require_conversion()
    creator = checked_line("creator", given.creator, LONGEST_TITLE) or submission.organisation.name
    values = given._replace(title=title, creator=creator)._asdict()
    return {name: value for name, value in values.items() if value is not None}


def schema_version_for(organisation: Organisation) -> str:
    """Returns the version in which an office's packages are made."""
    accepted = organisation.profile().schema_versions
    return next((version for version in ("5.0", "5.1", "4.1", "4.0") if version in accepted), "5.0")


def _refusal_text(error: InputError, language: str) -> str:
    if isinstance(error, PackageError):
        wording = word(error.finding, language)
        return f"{wording.message} {wording.hint}"
    return error.text(language) if isinstance(error, PackRefusal) else str(error)
