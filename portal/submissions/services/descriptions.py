"""Finding aids. Each is written once and then served from disk; a worker writes the big ones."""

import time
from dataclasses import asdict, dataclass, replace
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path

from django.utils.translation import gettext as _

from ingest.container.names import comparable
from ingest.description import FORMATS, DescriptionOptions, Unit, build_tree, read_tree, write_description
from ingest.limits import Limits
from ingest.sip.reader import read_metadata
from portal.core.errors import NotReady, Refused, bad_value
from portal.jobs.models import JobState
from portal.jobs.queueing import enqueue
from portal.storage import cache, uploads
from portal.submissions.models import Numbering, Submission
from portal.submissions.queries.contents import files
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


def description_options(submission: Submission) -> DescriptionOptions:
    """What the archivist has set, and the vocabulary of the agreement that the report was made with."""
    return DescriptionOptions(
        reference_code=submission.reference_code or DescriptionOptions().reference_code,
        title=submission.title,
        numbering="hierarchical" if submission.numbering == Numbering.HIERARCHICAL else "sequential",
        vocabulary=require_report(submission).agreement.profile().vocabulary,
    )


def description_file(submission: Submission, choice: FindingAidChoice, wait: float = 0) -> Path:
    """Raises NotReady if it takes a worker more than `wait` seconds."""
    if choice.format not in FORMATS:
        raise bad_value(
            "format", _("Choose one of these formats: %(names)s.") % {"names": ", ".join(FORMATS)}
        )
    report = require_report(submission)
    if not report.has_description:
        raise Refused(_("There is no description, because the package’s metadata.xml could not be read."))
    if (path := _cached(submission, choice)).exists():
        return path
    if not uploads.has_metadata(submission.pk):
        require_original(submission)
    if report.metadata_bytes <= SMALL_METADATA_BYTES and report.file_count <= SMALL_FILE_COUNT:
        return write_description_file(submission, choice)
    _await_worker(submission, choice, path, time.monotonic() + wait)
    return path


def write_description_file(submission: Submission, choice: FindingAidChoice) -> Path:
    path = _cached(submission, choice)
    if not path.exists():
        with cache.writing(path) as stream:
            write_description(_tree(submission, _options(submission, choice)), choice.format, stream)
    return path


def _tree(submission: Submission, options: DescriptionOptions) -> Unit:
    limits = Limits.from_environment()
    if not submission.original_deleted_at:
        return read_tree(submission.path, options, limits)
    metadata = read_metadata(lambda: uploads.open_metadata(submission.pk), limits)
    rows = files(require_report(submission)).values_list("path", "size").iterator()
    sizes = {comparable(path): size for path, size in rows}
    return build_tree(metadata, options, lambda path: sizes.get(comparable(path)))


def _options(submission: Submission, choice: FindingAidChoice) -> DescriptionOptions:
    options = description_options(submission)
    return replace(options, language=choice.language, inherit=choice.inherit, file_items=choice.file_items)


def _cached(submission: Submission, choice: FindingAidChoice) -> Path:
    """Named after everything that decides the bytes."""
    ingredients = repr((version("accessio"), choice.format, _options(submission, choice)))
    return cache.path_for(submission.pk, ingredients)


def _await_worker(submission: Submission, choice: FindingAidChoice, path: Path, deadline: float) -> None:
    failed = submission.jobs.filter(kind="describe", key=path.name, state=JobState.FAILED)
    if not failed.exists():
        enqueue("describe", path.name, submission=submission, arguments=asdict(choice))
    while not path.exists():
        if failed.delete()[0]:  # told once; whoever asks after that starts a new try
            message = _("The description could not be written because of a system fault. Try again later.")
            raise Refused(message, HTTPStatus.SERVICE_UNAVAILABLE)
        if time.monotonic() >= deadline:
            raise NotReady
        time.sleep(POLL_SECONDS)
