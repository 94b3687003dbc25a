"""The files of a submission that were discarded singly."""

from collections.abc import Iterable, Sequence

from ingest.container.names import comparable
from ingest.description.amendments import DISCARD_FILE
from ingest.description.file_discards import FileDiscard
from ingest.sip.model import ListedFile
from portal.submissions.models import CheckReport, PackageFile, Submission
from portal.submissions.queries.amendments import standing_rows
from portal.submissions.queries.contents import FONDS, code_of, files, units, units_of_files


class DiscardedFiles:
    """Tells by `in` whether a file is among them, however its path composes accents."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._paths = set(map(comparable, paths))

    def __contains__(self, file: PackageFile) -> bool:
        return comparable(file.path) in self._paths


def discarded_files(submission: Submission) -> DiscardedFiles:
    """Returns the files that were discarded singly, with all that was made of them."""
    values = standing_rows(submission.pk).filter(field=DISCARD_FILE).values_list("value", flat=True)
    return DiscardedFiles(path for value in values for path in FileDiscard.from_value(value).paths)


def can_be_discarded(file: PackageFile) -> bool:
    return not file.path.startswith("header/")


def holders_of(report: CheckReport, path: str) -> list[int]:
    """Returns the numbers of the units that refer to a file, or else that of the fonds."""
    rows = list(files(report).filter(path=path))
    found = units_of_files(report, rows).values() if rows else ()
    return [unit.number for holders in found for unit in holders] or [FONDS]


def found_again(value: str, report: CheckReport, listed: Sequence[ListedFile]) -> tuple[str, list[int]]:
    """Returns the value and the units of a discard in another version. No units, if that lacks the file."""
    if (discard := FileDiscard.from_value(value).found_again(listed)) is None:
        return value, []
    return discard.as_value(), holders_of(report, discard.path)


def receipt_lines(submission: Submission) -> list[tuple[str, str, str]]:
    """Returns for each discarded file the code of its unit, its path as the producer knows it, and why."""
    rows = list(standing_rows(submission.pk).filter(field=DISCARD_FILE))
    if not (rows and submission.report):
        return []
    holders = units(submission.report).filter(number__in=[row.units[0] for row in rows])
    codes = {unit.number: code_of(submission, unit) for unit in holders.defer("fields", "files")}
    return [
        (codes.get(row.units[0], ""), name, row.reason)
        for row in rows
        for name in FileDiscard.from_value(row.value).names
    ]
