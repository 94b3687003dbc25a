"""Stores a package's files and the units of its description, each with its searchable text."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from django.db import models

from ingest import description
from ingest.check import CheckedFile, CheckResult
from ingest.progress import Progress
from ingest.rules.profiles import Profile
from ingest.sip.layout import Layout
from ingest.sip.model import Metadata
from portal.submissions.copying import copy_rows, json_text
from portal.submissions.models import PackageFile, Report, SearchBlock, Unit
from portal.submissions.queries.search import fold

ROWS_PER_COPY = 10_000
LINES_PER_BLOCK = 500
LARGEST_INTEGER = 2**31 - 1


Row = tuple[Sequence[object], int, str]
"""The values, the number, and the text to search in."""


def store_files(report: Report, result: CheckResult, progress: Progress) -> None:
    rows = (_file_row(report.pk, file) for file in result.files())
    report.file_count = _copy(report, PackageFile, "file", rows, progress)


def _file_row(report_id: int, file: CheckedFile) -> Row:
    found, listed = file.scan.format, file.listed
    identified = (found.puid, f"{found.name} {found.version}".strip(), found.mime) if found else ("", "", "")
    declared = (
        (listed.id, listed.original_name or "", listed.algorithm, listed.checksum) if listed else ("",) * 4
    )
    measured = (file.path, file.size, file.locator, json_text(file.scan.digests))
    other_name = "" if declared[1] in file.path else declared[1]
    text = f"{file.path} {other_name} {identified[0]} {identified[1]}"
    return (report_id, file.index, *measured, *identified, *declared), file.index, text


def store_units(
    report: Report, layout: Layout, metadata: Metadata, profile: Profile, progress: Progress
) -> None:
    options = description.DescriptionOptions(numbering="hierarchical", vocabulary=profile.vocabulary)
    years: Counter[int] = Counter()

    def rows() -> Iterator[Row]:
        for unit in description.build_tree(metadata, options, layout.size_of).walk():
            if unit.level is description.Level.FILE and unit.dates and (day := unit.dates.start.earliest):
                years[day[0]] += 1
            yield _unit_row(report.pk, unit, unit.code.removeprefix(options.reference_code), layout)

    report.unit_count = _copy(report, Unit, "unit", rows(), progress)
    report.years = sorted(years.items())


def _unit_row(report_id: int, unit: description.Unit, outline: str, layout: Layout) -> Row:
    place = (unit.number, unit.parent.number if unit.parent else None, unit.child_count, outline)
    title, reference, dates, fields = unit.title, unit.record_reference, unit.dates, unit.labelled_fields()
    identity = (unit.level.value, title, reference, description.date_text(dates) if dates else "")
    access = unit.access
    if access.protection_years and access.protection_years > LARGEST_INTEGER:
        access = access._replace(protection_years=LARGEST_INTEGER)
    numbers = [str(number) for file in unit.files if (number := layout.index_of(file.path)) is not None]
    details = (json_text(fields), "{" + ",".join(numbers) + "}")
    text = " ".join([title, *(value for _, value in fields)])
    return (report_id, *place, *identity, *unit.extent, *access, *details), unit.number, text


def _copy(
    report: Report, model: type[models.Model], kind: str, rows: Iterator[Row], progress: Progress
) -> int:
    count = 0
    while True:
        lines: list[tuple[int, str]] = []
        copy_rows(model, _values(islice(rows, ROWS_PER_COPY), lines))
        if not lines:
            return count
        copy_rows(SearchBlock, _blocks(report, kind, lines))
        count += len(lines)
        progress("storing", 0, 0)


def _values(rows: Iterable[Row], lines: list[tuple[int, str]]) -> Iterator[Sequence[object]]:
    for values, number, text in rows:
        lines.append((number, text))
        yield values


def _blocks(report: Report, kind: str, lines: list[tuple[int, str]]) -> Iterator[Sequence[object]]:
    for first in range(0, len(lines), LINES_PER_BLOCK):
        block = {number: fold(text) for number, text in lines[first : first + LINES_PER_BLOCK]}
        vocabulary = " ".join(dict.fromkeys(" ".join(block.values()).split()))
        text = "\n".join([f"{number} {words}" for number, words in block.items()])
        yield report.pk, max(block), kind, vocabulary, text
