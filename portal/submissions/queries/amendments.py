"""A submission's amendments and discards, as its pages and its receipt list them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import (
    F,
    QuerySet,
)

from ingest.container.names import comparable
from ingest.description.amendments import (
    DISCARD,
    DISCARD_FILE,
    DISCARDS,
    REMOVAL,
)
from ingest.description.consequences import can_close, may_open
from ingest.description.file_discards import FileDiscard
from ingest.description.holds import DISMISSAL
from ingest.sip.model import ListedFile
from portal.submissions.models import (
    CheckReport,
    Event,
    EventKind,
    PackageFile,
    PackageUnit,
    Submission,
    Withheld,
)
from portal.submissions.queries.contents import FONDS, code_of, files, units, units_of_files
from portal.units.amendments import decided_rows, rows_of, standing_among, standing_rows, without_gone
from portal.units.models import StoredAmendment

NAMED = 5
"""So many of an amendment's units are named where it is one of a list."""


def names_of(submission_id: UUID, numbers: Sequence[int]) -> list[str]:
    """Returns the titles of the first of some units."""
    report = Submission.objects.filter(pk=submission_id).values("report")
    found = PackageUnit.objects.filter(report__in=report, number__in=numbers[:NAMED]).order_by("number")
    return list(found.values_list("title", flat=True))


class Listed(NamedTuple):
    """An amendment in a list."""

    amendment: StoredAmendment
    units: list[PackageUnit]
    """The first few."""
    further: int

    @property
    def only_unit(self) -> PackageUnit | None:
        return self.units[0] if len(self.units) == 1 else None


def listed(submission: Submission, rows: QuerySet[StoredAmendment]) -> list[Listed]:
    """Returns some amendments, each with its first units. The others are not even read."""
    found = list(rows.defer("units").annotate(first=F(f"units__0_{NAMED}"), total=F("units__len")))
    named = PackageUnit.objects.filter(
        report=submission.report_id or 0, number__in={number for row in found for number in row.first}
    )
    by_number = {unit.number: unit for unit in named.defer("fields", "files")}
    return [
        Listed(row, [by_number[each] for each in row.first if each in by_number], row.total - len(row.first))
        for row in found
    ]


class Summary(NamedTuple):
    """Every amendment with which a submission would be archived, by what it does."""

    openings: list[Listed]
    lifted: list[Event]
    """Each closure that was taken back or dismissed, on any version."""
    discards: list[Listed]
    others: list[Listed]


def summary_of(submission: Submission) -> Summary:
    """Sorts a submission's amendments. Where it is not known which of them open, all that may do count."""
    report, summary = submission.report, Summary([], [], [], [])
    known = report.openings if report and report.is_judged else None
    for each in listed(submission, decided_rows(submission.pk)):
        row = each.amendment
        opens = may_open(row.field, row.value) if known is None else row.key in known
        opens |= row.field == DISMISSAL
        (summary.openings if opens else summary.discards if row.field in DISCARDS else summary.others).append(
            each
        )
    ended = Event.objects.filter(
        submission__delivery=submission.delivery_id, kind__in=[EventKind.TAKEN_BACK, EventKind.DISMISSED]
    )
    for event in ended.select_related("actor"):
        if can_close(event.details["field"], event.details["value"]):
            summary.lifted.append(event)
    return summary


class Discarded(NamedTuple):
    code: str
    unit: PackageUnit
    reason: str


def discarded_units(submission: Submission) -> list[Discarded]:
    """Returns the units that appraisal has discarded, in their order."""
    reasons = {
        number: row.reason
        for row in standing_rows(submission.pk).filter(field=DISCARD)
        for number in row.units
    }
    if not (reasons and submission.report):
        return []
    rows = units(submission.report).filter(number__in=reasons).defer("fields", "files")
    return [Discarded(code_of(submission, unit), unit, reasons[unit.number]) for unit in rows]


def holds_only_discards(submission: Submission) -> bool:
    """Tells whether all that is withheld of a submission was discarded, and nothing has been removed."""
    removals = standing_among(rows_of(submission.pk).filter(field=REMOVAL))
    return submission.withheld == Withheld.PART and not removals.exists()


def shown_rows(submission: Submission) -> QuerySet[StoredAmendment]:
    """Returns a submission's amendments, without the texts about units that are gone."""
    if not submission.withheld:
        return rows_of(submission.pk)
    report = submission.report
    is_shown = report and report.is_judged and submission.withheld == Withheld.PART
    return without_gone(
        rows_of(submission.pk), units(report) if report and is_shown else PackageUnit.objects.filter(report=0)
    )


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
    """Tells whether a file is a record, and not a part of the package's description."""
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
