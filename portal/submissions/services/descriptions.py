"""Reads a submission's description from its upload, for its units and its finding aids."""

from dataclasses import asdict, replace
from pathlib import Path

from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container import open_container
from ingest.container.names import comparable
from ingest.description import NUMBERINGS, DescriptionOptions, Unit, build_tree, read_tree
from ingest.limits import Limits
from ingest.sip.conversions import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.layout import find_layout
from ingest.sip.model import Metadata
from ingest.sip.reader import collector_paused, read_metadata, read_package_metadata
from portal.core.errors import Refused
from portal.storage import uploads
from portal.submissions.models import EventKind, PackageFile, Submission
from portal.submissions.queries.lifecycle import aip_ids
from portal.submissions.services.changing import require_original, require_report
from portal.units.amendments import amendments_of
from portal.units.finding_aids import FindingAid, FindingAidChoice

# A package within both bounds is described in about a second, so the web process does it itself.
SMALL_METADATA_BYTES = 2 * 2**20
SMALL_FILE_COUNT = 10_000


def description_options(submission: Submission) -> DescriptionOptions:
    """Returns what the archivist has set, and the terms of the agreement that the report was made with."""
    return DescriptionOptions(
        reference_code=submission.reference_code or DescriptionOptions().reference_code,
        title=submission.title,
        numbering=next(each for each in NUMBERINGS if each == submission.numbering),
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
    report = require_report(submission)
    if not report.has_description:
        raise Refused(_("There is no description, because the package’s metadata.xml could not be read."))
    finding_aid = finding_aid_of(submission, choice)
    if not (finding_aid.path.exists() or uploads.has_metadata(submission.pk)):
        require_original(submission)
    if report.metadata_bytes <= SMALL_METADATA_BYTES and report.file_count <= SMALL_FILE_COUNT:
        return finding_aid.write()
    return finding_aid.from_worker("describe", asdict(choice), wait, submission)


def finding_aid_of(submission: Submission, choice: FindingAidChoice) -> FindingAid:
    """Returns a submission's finding aid as it is today, written or not."""
    options = replace(description_options(submission), first_code=first_code(submission))
    options = choice.applied_to(options, aip_ids(submission), submission.aip_per_dossier)
    return FindingAid(submission.pk, choice, options, lambda: tree_of(submission, options))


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
