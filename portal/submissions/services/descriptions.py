"""Finding aids. Each is written once and then served from disk; a worker writes the big ones."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path

from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container import open_container
from ingest.container.names import comparable
from ingest.description import FORMATS, DescriptionOptions, Unit, build_tree, read_tree, write_description
from ingest.limits import Limits
from ingest.sip.copies import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.layout import find_layout
from ingest.sip.model import Metadata
from ingest.sip.reader import collector_paused, read_metadata, read_package_metadata
from portal.core.errors import NotReady, Refused, bad_value
from portal.jobs.models import Job, JobState
from portal.jobs.queueing import enqueue
from portal.storage import cache, uploads
from portal.submissions.models import EventKind, Numbering, PackageFile, Submission
from portal.submissions.queries.amendments import amendments_of
from portal.submissions.queries.lifecycle import aip_ids
from portal.submissions.services.common import require_original, require_report

# A package within both bounds is described in about a second, so the web process does it itself.
SMALL_METADATA_BYTES = 2 * 2**20
SMALL_FILE_COUNT = 10_000
POLL_SECONDS = 0.25


@dataclass(frozen=True)
class FindingAidChoice:
    """What a reader chooses. The rest is set on the submission."""

    format: str
    language: str = "en"
    inherit: bool = False
    file_items: bool = False
    publish_protected: bool = False
    as_of: str = ""
    """An ISO day, since a job stores it as JSON. Empty for today."""

    def applied_to(
        self, options: DescriptionOptions, aips: Sequence[str], per_dossier: bool
    ) -> DescriptionOptions:
        """Returns the options with these choices, and with the ids of the submission's AIPs."""
        return replace(
            options,
            language=self.language,
            inherit=self.inherit,
            file_items=self.file_items,
            publish_protected=self.publish_protected,
            as_of=date.fromisoformat(self.as_of) if self.as_of else timezone.localdate(),
            aip_reference=aips[-1] if aips else "",  # What lies in no dossier is whole in the last AIP.
            dossier_aips=aips if per_dossier else (),
        )


def description_options(submission: Submission) -> DescriptionOptions:
    """Returns what the archivist has set, and the terms of the agreement that the report was made with."""
    return DescriptionOptions(
        reference_code=submission.reference_code or DescriptionOptions().reference_code,
        title=submission.title,
        numbering="hierarchical" if submission.numbering == Numbering.HIERARCHICAL else "sequential",
        as_of=timezone.localdate(),
        amendments=amendments_of(submission.pk),
        **require_report(submission).agreement.profile().description_options,
    )


def first_code(submission: Submission) -> str:
    """Returns the reference code that a submission was accepted under, or until then the one that is set."""
    accepted = submission.events.filter(kind__in=(EventKind.ACCEPTED, EventKind.RECOVERED)).last()
    return str(accepted.details["reference_code"]) if accepted else submission.reference_code


def description_file(submission: Submission, choice: FindingAidChoice, wait: float = 0) -> Path:
    """Returns the file of a finding aid. Raises NotReady if it takes a worker more than `wait` seconds."""
    require_known_format(choice)
    report = require_report(submission)
    if not report.has_description:
        raise Refused(_("There is no description, because the package’s metadata.xml could not be read."))
    if (path := _cached(submission, choice)).exists():
        return path
    if not uploads.has_metadata(submission.pk):
        require_original(submission)
    if report.metadata_bytes <= SMALL_METADATA_BYTES and report.file_count <= SMALL_FILE_COUNT:
        return write_description_file(submission, choice)
    await_worker("describe", path, asdict(choice), wait, submission)
    return path


def require_known_format(choice: FindingAidChoice) -> None:
    """Refuses a format that does not exist."""
    if choice.format not in FORMATS:
        raise bad_value(
            "format", _("Choose one of these formats: %(names)s.") % {"names": ", ".join(FORMATS)}
        )


def write_description_file(submission: Submission, choice: FindingAidChoice) -> Path:
    """Writes a finding aid into the cache, unless it is there, and returns its file."""
    path = _cached(submission, choice)
    if not path.exists():
        with cache.writing(path) as stream:
            write_description(tree_of(submission, _options(submission, choice)), choice.format, stream)
    return path


def tree_of(submission: Submission, options: DescriptionOptions) -> Unit:
    """Reads a submission's description from its upload, or from the metadata.xml that was kept of it."""
    limits = Limits.from_environment()
    if not submission.original_deleted_at:
        return read_tree(submission.path, options, limits)
    metadata = read_metadata(lambda: uploads.open_metadata(submission.pk), limits)
    rows = (
        PackageFile.objects.filter(report=require_report(submission)).values_list("path", "size").iterator()
    )
    sizes = {comparable(path): size for path, size in rows}
    return build_tree(metadata, options, lambda path: sizes.get(comparable(path)))


@collector_paused()
def metadata_of(submission: Submission) -> Metadata:
    """Reads the metadata.xml in a submission's upload."""
    limits = Limits.from_environment()
    with open_container(submission.path, limits) as container:
        return read_package_metadata(container, find_layout(container, limits), limits)


def count_made_files(fonds: Unit) -> int:
    """Returns how many of a tree's files are copies in archival formats, or were unpacked from another."""
    made = {
        file
        for file in fonds.source.files.by_id.values()
        for name, _origin in file.properties
        if name in (CONVERTED_FROM, EXTRACTED_FROM)
    }
    return len(made.intersection(file for unit in fonds.walk() for file in unit.files)) if made else 0


def _options(submission: Submission, choice: FindingAidChoice) -> DescriptionOptions:
    options = replace(description_options(submission), first_code=first_code(submission))
    return choice.applied_to(options, aip_ids(submission), submission.aip_per_dossier)


def _cached(submission: Submission, choice: FindingAidChoice) -> Path:
    """Returns a place in the cache, named after everything that decides the bytes."""
    ingredients = repr((version("accessio"), choice.format, _options(submission, choice)))
    return cache.path_for(submission.pk, ingredients)


def await_worker(
    kind: str, path: Path, arguments: Mapping[str, object], wait: float, submission: Submission | None = None
) -> None:
    """Has a job write a finding aid to `path`. Raises NotReady if that takes more than `wait` seconds."""
    deadline = time.monotonic() + wait
    failed = Job.objects.filter(kind=kind, key=path.name, state=JobState.FAILED)
    if not failed.exists():
        enqueue(kind, path.name, submission=submission, arguments=arguments)
    while not path.exists():
        if failed.delete()[0]:  # told once; whoever asks after that starts a new try
            message = _("The description could not be written because of a system fault. Try again later.")
            raise Refused(message, HTTPStatus.SERVICE_UNAVAILABLE)
        if time.monotonic() >= deadline:
            raise NotReady
        time.sleep(POLL_SECONDS)
