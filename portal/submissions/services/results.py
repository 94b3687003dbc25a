"""Stores the outcome of a check as rows: files, units, findings, and the text to search in."""

import hashlib
import heapq
import json
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import islice
from operator import attrgetter
from pathlib import Path

from django.db import models

from ingest import description
from ingest.check import CheckedFile, CheckResult
from ingest.container import open_source
from ingest.container.names import storable
from ingest.description.dates import usable
from ingest.findings import Parameter
from ingest.packages.repair import may_be_mendable
from ingest.progress import Progress
from ingest.rules import report as engine
from ingest.rules.catalogue import CATALOGUE
from ingest.rules.wording import cause_of_finding
from ingest.sip.faults import METADATA_PATH
from ingest.sip.reader import collector_paused
from portal.core.copying import Columns, array_text, copy_rows, json_text
from portal.core.search import searchable, unit_text
from portal.submissions.models import (
    CheckReport,
    FindingGroup,
    PackageFile,
    PackageUnit,
    ReportFinding,
    SearchBlock,
)
from portal.submissions.services.descriptions import count_made_files
from portal.submissions.services.excerpts import Excerpt, excerpts
from portal.units.amendments import amendments_of

ROWS_PER_COPY = 10_000
LINES_PER_BLOCK = 500
LARGEST_INTEGER = 2**31 - 1

FileNumbers = Callable[[str], int | None]
"""Gives the number of a file by its listed path."""
Row = tuple[Columns, int, str]
"""The values, the number, and the text to search in."""


class Holders:
    """The units of each file. Nearly every file has one, which takes four bytes here."""

    def __init__(self) -> None:
        self._first = array("I")
        self._further: defaultdict[int, list[int]] = defaultdict(list)

    def add(self, unit: int, files: list[int]) -> None:
        for file in files:
            self._first.extend([0] * (file + 1 - len(self._first)))
            if self._first[file]:
                self._further[file].append(unit)
            else:
                self._first[file] = unit

    def of(self, file: int) -> list[int]:
        is_held = file < len(self._first) and self._first[file]
        return [self._first[file], *self._further.get(file, ())] if is_held else []


@collector_paused()
def store_result(
    report: CheckReport, result: CheckResult, holders: Holders, path: Path, progress: Progress
) -> None:
    """Writes the files and the findings, and fills in `report` for the caller to save."""
    found = result.report
    report.verdict, report.package = found.verdict, asdict(found.package)
    report.not_checked, report.formats = list(found.not_checked), [asdict(entry) for entry in found.formats]
    report.profile, report.product_version = found.profile, found.product_version
    report.pronom_version = found.pronom_version or ""
    progress("storing", 0, 0)
    store_files(report, result, holders, progress)
    metadata_locator = None
    if result.layout and result.evidence:
        container, index = result.evidence.container, result.layout.metadata_index
        metadata_locator, report.metadata_bytes = container.locator(index), container.sizes[index]
    store_findings(report, found, path, metadata_locator)


def discard_rows(report_id: int) -> None:
    """Deletes a report's findings, files, units and searchable text."""
    for model in (ReportFinding, PackageFile, PackageUnit, SearchBlock):
        model.objects.filter(report=report_id).delete()


def store_files(report: CheckReport, result: CheckResult, holders: Holders, progress: Progress) -> None:
    rows = (_file_row(report.pk, file, holders.of(file.index)) for file in result.files())
    report.file_count = _copy(report, PackageFile, "file", rows, progress)


def _file_row(report_id: int, file: CheckedFile, units: list[int]) -> Row:
    found, listed, path = file.scan.format, file.listed, file.path
    puid, format_name = (found.puid, f"{found.name} {found.version}".strip()) if found else ("", "")
    original_name = (listed.original_name or "") if listed else ""
    columns = {
        "report_id": report_id,
        "number": file.index,
        "path": path,
        "size": file.size,
        "locator": file.locator,
        "digests": json_text(file.scan.digests),
        "puid": puid,
        "format_name": format_name,
        "media_type": found.mime if found else "",
        "listed_id": listed.id if listed else "",
        "original_name": original_name,
        "algorithm": listed.algorithm if listed else "",
        "checksum": listed.checksum if listed else "",
        "units": array_text(units),
        "is_gone": False,
    }
    return columns, file.index, _file_text(path, original_name, puid, format_name)


def _file_text(path: str, original_name: str, puid: str, format_name: str) -> str:
    return f"{path} {'' if original_name in path else original_name} {puid} {format_name}"


def index_files(report: CheckReport, rows: models.QuerySet[PackageFile]) -> None:
    """Stores the text to search in for files that are stored already."""
    found = rows.values_list("number", "path", "original_name", "puid", "format_name").iterator()
    while lines := [(number, _file_text(*names)) for number, *names in islice(found, ROWS_PER_COPY)]:
        copy_rows(SearchBlock, _blocks(report, "file", lines))


def unit_options(report: CheckReport) -> description.DescriptionOptions:
    """Returns the options of the tree that a report's units are made from."""
    terms = report.agreement.profile().description_options
    return description.DescriptionOptions(
        numbering="hierarchical", amendments=amendments_of(report.submission_id), **terms
    )


def store_units(
    report: CheckReport,
    fonds: description.Unit,
    number_of: FileNumbers,
    progress: Progress,
    with_discarded: bool = True,
) -> Holders:
    """Writes the units, and fills in `report` for the caller to save."""
    source, years, holders = fonds.source, Counter[int](), Holders()
    discarded = source.discarded if with_discarded else []
    gone, gaps = Counter(top.parent.number for top in discarded if top.parent), set(source.gaps)

    def rows() -> Iterator[Row]:
        walks = [top.walk() for top in (fonds, *discarded)]
        for unit in heapq.merge(*walks, key=attrgetter("number")):
            is_dossier = unit.level is description.Level.FILE and unit.number not in gaps
            if is_dossier and unit.dates and (day := usable(unit.dates)[0].earliest):
                years[day[0]] += 1
            listed = unit.delivered_files if with_discarded else unit.files
            files = [number for file in listed if (number := number_of(file.path)) is not None]
            holders.add(unit.number, files)
            yield _unit_row(report.pk, unit, files, gone.get(unit.number, 0), unit.number in gaps)

    report.unit_count = _copy(report, PackageUnit, "unit", rows(), progress)
    report.years = sorted(years.items())
    report.title, report.record_count = fonds.title, fonds.extent.files
    report.made_count, fields = count_made_files(fonds), dict(fonds.labelled_fields())
    report.creator = fields.get("aktenbildnerName", "")
    report.delivery_number = fields.get("ablieferungsnummer", "")
    report.dates = description.date_text(fonds.dates) if fonds.dates else ""
    return holders


def _unit_row(
    report_id: int,
    unit: description.Unit,
    files: list[int],
    discarded_children: int,
    is_discarded: bool,
) -> Row:
    title, dates, access, fields = unit.title, unit.dates, unit.full_access, unit.labelled_fields()
    file_count, byte_count = unit.extent
    date_text = description.date_text(dates) if dates else ""
    columns = {
        "report_id": report_id,
        "number": unit.number,
        "parent": unit.parent.number if unit.parent else None,
        "child_count": unit.child_count + discarded_children,
        "outline": unit.code.removeprefix(unit.source.prefix),
        "level": unit.level.value,
        "title": title,
        "source_reference": unit.source_reference,
        "source_id": unit.entity.id or "",
        "dates": date_text,
        "file_count": file_count,
        "byte_count": byte_count,
        "classification": access.classification,
        "privacy": access.privacy,
        "public_status": access.public_status,
        "protection_years": access.protection_years and min(access.protection_years, LARGEST_INTEGER),
        "protection_end": access.protection_end,
        "other_conditions": access.other_conditions,
        "fields": json_text(fields),
        "files": array_text(files),
        "delivered": json_text(unit.delivered) if unit.delivered else "{}",
        "is_discarded": is_discarded,
    }
    return columns, unit.number, unit_text(title, date_text, fields)


def _copy(
    report: CheckReport, model: type[models.Model], kind: str, rows: Iterator[Row], progress: Progress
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


def _values(rows: Iterable[Row], lines: list[tuple[int, str]]) -> Iterator[Columns]:
    for values, number, text in rows:
        lines.append((number, text))
        yield values


def _blocks(report: CheckReport, kind: str, lines: list[tuple[int, str]]) -> Iterator[Columns]:
    for first in range(0, len(lines), LINES_PER_BLOCK):
        block = {number: searchable(text) for number, text in lines[first : first + LINES_PER_BLOCK]}
        vocabulary = " ".join(dict.fromkeys(" ".join(block.values()).split()))
        text = "\n".join([f"{number} {words}" for number, words in block.items()])
        yield {
            "report_id": report.pk,
            "number": max(block),
            "kind": kind,
            "vocabulary": vocabulary,
            "text": text,
        }


def store_findings(
    report: CheckReport, found: engine.Report, path: Path, metadata_locator: str | None
) -> None:
    report.causes = [asdict(_group(group, found.causes.get(group.code, {}))) for group in found.groups()]
    around: Mapping[int, Excerpt] = {}
    if metadata_locator:
        with open_source(path) as source:
            around = excerpts(source.member(metadata_locator).chunks, found.findings)
    rows = (
        _finding_row(report.pk, index + 1, finding, around.get(index, []))
        for index, finding in enumerate(found.findings)
    )
    copy_rows(ReportFinding, rows)


def _group(group: engine.Group, causes: Mapping[str, int]) -> FindingGroup:
    requirements = dict.fromkeys(finding.requirement for finding in group.findings if finding.requirement)
    kept = Counter(map(cause_of_finding, group.findings)) if causes else {}
    return FindingGroup(
        code=group.code,
        severity=str(group.severity),
        requirement=", ".join(requirements),
        count=group.total,
        kept=len(group.findings),
        waivable=CATALOGUE[group.code].waivable,
        mendable=any(map(may_be_mendable, group.findings)),
        causes=[(cause, causes[cause], number) for cause, number in kept.items()],
    )


def _finding_row(report_id: int, number: int, finding: engine.RatedFinding, excerpt: Excerpt) -> Columns:
    params = {name: _storable(value) for name, value in finding.params.items()}
    path = storable(finding.path or "")
    return {
        "report_id": report_id,
        "number": number,
        "code": finding.code,
        "severity": str(finding.severity),
        "requirement": finding.requirement or "",
        "path": path,
        "line": finding.line,
        "params": json.dumps(params),
        "fingerprint": _fingerprint(path, params),
        "excerpt": json.dumps(excerpt),
        "is_gone": False,
    }


def _storable(value: Parameter) -> Parameter:
    if isinstance(value, list):
        return [storable(item) for item in value]
    return storable(value) if isinstance(value, str) else value


def _fingerprint(path: str, params: Mapping[str, Parameter]) -> int:
    """Returns a number that is the same for the same fault in a later version.

    A fault of a file is told by its path, any other by its words. Lines and counts move with each edit.
    """
    words = [(name, value) for name, value in sorted(params.items()) if isinstance(value, str)]
    identity = repr(words) if path in ("", METADATA_PATH) else path
    return int.from_bytes(hashlib.blake2b(identity.encode(), digest_size=8).digest(), signed=True)
