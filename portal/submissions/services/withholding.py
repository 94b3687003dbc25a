"""What an archived submission no longer shows: the records that were discarded, or removed from the holdings.

Its rows are first hidden, since a removal can be called off. They are deleted once the upload is.
"""

from collections.abc import Iterable, Iterator, Sequence
from uuid import UUID

from ingest.container.names import comparable
from ingest.description import Unit
from ingest.description.amendments import DELETION, DISCARD_FILE, DISCARDS, REMOVAL, standing
from ingest.description.file_discards import FileDiscard, file_discards
from ingest.packages.sip.evidence import evidence_name
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import ListedFile
from portal.submissions.models import (
    CheckReport,
    PackageFile,
    ReportFinding,
    SearchBlock,
    Submission,
    Withheld,
)
from portal.submissions.models.history import NAMING_KINDS
from portal.submissions.queries.contents import files
from portal.submissions.queries.versions import earlier_versions
from portal.submissions.services.results import index_files
from portal.texts.keeping import forget
from portal.units.amendments import standing_rows


def withhold(submission_id: UUID, has_lost_dossiers: bool = False, is_deaccessioned: bool = False) -> None:
    """Notes how much of an archived submission is withheld. Its earlier versions then are as a whole."""
    if not (submission := Submission.objects.filter(pk=submission_id).first()):
        return
    has_discards = (
        bool(submission.archived_at) and standing_rows(submission_id).filter(field__in=DISCARDS).exists()
    )
    extent = Withheld.PART if has_lost_dossiers or has_discards else Withheld.NOTHING
    if (extent := Withheld.WHOLE if is_deaccessioned else extent) != submission.withheld:
        Submission.objects.filter(pk=submission_id).update(withheld=extent)
        CheckReport.objects.filter(submission=submission_id).update(is_judged=False)
        earlier = Submission.objects.filter(pk__in=[each.pk for each in earlier_versions(submission)])
        earlier.update(withheld=Withheld.WHOLE if extent else Withheld.NOTHING)
        for version_id in earlier.values_list("pk", flat=True) if extent else ():
            forget(version_id)


def hide_gone(submission: Submission, report: CheckReport, fonds: Unit) -> None:
    """Hides the files, findings and events that name what has left a tree. The caller saves the report."""
    gone = [unit for top in fonds.source.discarded for unit in top.walk()] if submission.withheld else []
    numbers, amendments = set(fonds.source.gaps), fonds.source.options.amendments
    single = file_discards(amendments) if submission.withheld else []
    if not (gone or single or report.gone_count):
        return
    amended = (
        each.value
        for each in amendments
        if each.field in ("title", "note", "former_id") and numbers.issuperset(each.units)
    )
    names = set[str]()
    if gone or single:
        names = {*_names(gone), *amended, *_names_of_single(single, fonds)} - {*_names(fonds.walk()), ""}
    rows, findings = PackageFile.objects.filter(report=report), ReportFinding.objects.filter(report=report)
    paths = {*map(comparable, names), METADATA_PATH} if gone or single else set()
    hidden = [
        number
        for number, path in rows.values_list("number", "path").iterator()
        if comparable(path) in paths or (paths and evidence_name(path))
    ]
    cited = [row.number for row in findings.defer("excerpt") if _cites([row.path, row.params], names)]
    rows.filter(is_gone=True).update(is_gone=False)
    rows.filter(number__in=hidden).update(is_gone=True)
    findings.update(is_gone=False, excerpt=[])  # The lines around a finding can describe any unit.
    findings.filter(number__in=cited).update(is_gone=True)
    events = submission.events.filter(kind__in=NAMING_KINDS)
    report.gone_events = [
        event.pk
        for event in events
        if _cites(event.details, names) or (single and event.details.get("field") == DISCARD_FILE)
    ]
    report.gone_count = report.file_count - rows.filter(is_gone=False).count()
    final = {each.value for each in amendments if each.field == DELETION}
    if submission.original_deleted_at and final >= {e.id for e in standing(amendments) if e.field == REMOVAL}:
        rows.filter(is_gone=True).delete()
        findings.filter(is_gone=True).delete()
    SearchBlock.objects.filter(report=report, kind="file").delete()
    index_files(report, files(report))


def _names(units: Iterable[Unit]) -> Iterator[str]:
    for unit in units:
        yield from (unit.title, unit.source_reference, unit.entity.id or "", *unit.delivered.values())
        for file in unit.files:
            yield from _file_names(file)


def _names_of_single(discards: Iterable[FileDiscard], fonds: Unit) -> Iterator[str]:
    index = fonds.source.files
    for id in index.discarded & index.by_id.keys():
        yield from _file_names(index.by_id[id])
    for each in discards:  # These need not be listed.
        yield from (*each.paths, each.former_path, each.path.rpartition("/")[2])


def _file_names(file: ListedFile) -> Iterator[str]:
    yield from (file.name, file.original_name or "", file.id, file.checksum)
    parts = file.path.split("/")
    yield from ("/".join(parts[:count]) for count in range(1, len(parts) + 1))


def _cites(value: object, names: set[str]) -> bool:
    """Tells whether some JSON holds one of the names, alone or after a reference code."""
    if isinstance(value, str):
        words = value.split(" ")
        return any(" ".join(words[start:]) in names for start in range(min(len(words), 10)))
    if isinstance(value, dict):
        return _cites(list(value.values()), names)
    return isinstance(value, Sequence) and any(_cites(each, names) for each in value)
