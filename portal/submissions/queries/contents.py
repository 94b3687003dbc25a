"""The description's tree and the package's files, and the search in both."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from django.db import connection
from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from ingest.description import DescriptionOptions
from ingest.description.codes import code_unless_given, given_code_in
from portal.core.search import Term, terms_of
from portal.submissions.models import CheckReport, Numbering, PackageFile, PackageUnit, Submission

FONDS = 1

Row = TypeVar("Row", PackageUnit, PackageFile)

# A block bears the number of its last line, and each line starts with the number of its row.
# The blocks come sorted, so only as many are split into lines as it takes to reach the limit.
_MATCHES = """
    SELECT line.number
    FROM (
        SELECT number, text FROM submissions_searchblock
        WHERE report_id = %s AND kind = %s AND number > %s AND {in_block}
        ORDER BY number
    ) AS block, LATERAL (
        SELECT split_part(whole, ' ', 1)::integer AS number, substr(whole, strpos(whole, ' ')) AS words
        FROM unnest(string_to_array(block.text, chr(10))) AS whole
    ) AS line
    WHERE line.number > %s AND {in_line}
    ORDER BY block.number, line.number
    LIMIT %s
"""


def units(report: CheckReport) -> QuerySet[PackageUnit]:
    """Returns a report's units. `units(report).get(number=FONDS)` is the root."""
    return report.units.order_by("number")


def children(unit: PackageUnit) -> QuerySet[PackageUnit]:
    """Returns the units one level down. `unit.child_count` saves counting them."""
    return units(unit.report).filter(parent=unit.number)


def ancestors(unit: PackageUnit) -> list[PackageUnit]:
    """Returns the units from the fonds down to a unit's parent."""
    chain = """
        WITH RECURSIVE above (number) AS (
            SELECT %s::integer
            UNION ALL
            SELECT parent FROM submissions_unit JOIN above USING (number) WHERE report_id = %s
        )
        SELECT number FROM above
    """
    numbers = RawSQL(chain, [unit.parent, unit.report_id])
    return list(units(unit.report).filter(number__in=numbers))


def code_of(submission: Submission, unit: PackageUnit) -> str:
    """Returns a unit's reference code. It is not stored, so that a new one need not rewrite every row."""
    prefix = submission.reference_code or DescriptionOptions().reference_code
    if submission.numbering == Numbering.GIVEN:
        return given_code_in(unit.fields) or code_unless_given(prefix, unit.number)
    is_sequential = submission.numbering == Numbering.SEQUENTIAL
    return f"{prefix}.{unit.number}" if is_sequential else prefix + unit.outline


def title_of(submission: Submission, unit: PackageUnit) -> str:
    """Returns a unit's title. The fonds' is the one that was set for the submission, unless it is amended."""
    is_set = submission.title and unit.number == FONDS and "title" not in unit.delivered
    return submission.title if is_set else unit.title


def title_to_archive(submission: Submission, fonds: PackageUnit, given: str) -> str:
    """Returns the fonds' title if it is accepted with a given one. Only a new one outdoes an amendment."""
    is_outdone = "title" in fonds.delivered and given in ("", submission.title)
    return fonds.title if is_outdone or not given else given


def files(report: CheckReport) -> QuerySet[PackageFile]:
    """Returns a report's files in the order of the ZIP, without those that are gone from the archive."""
    rows = PackageFile.objects.filter(report=report).order_by("number")
    return rows.filter(is_gone=False) if report.gone_count else rows


def files_from(report: CheckReport, position: int, count: int) -> QuerySet[PackageFile]:
    """Returns the files from a position on.

    The numbers have gaps only for files beside the top folder or gone. Without any, no row need be skipped.
    """
    if report.gone_count or files(report).filter(number__gte=report.file_count).first():
        return files(report)[position : position + count]
    return files(report).filter(number__gte=position)[:count]


def files_of(unit: PackageUnit, offset: int = 0, limit: int = 100) -> list[PackageFile]:
    """Returns some of a unit's own files, in the order that metadata.xml gives."""
    numbers = unit.files[offset : offset + limit]
    found = {
        file.number: file for file in PackageFile.objects.filter(report=unit.report_id, number__in=numbers)
    }
    return [found[number] for number in numbers if number in found]


def units_of_files(report: CheckReport, rows: Sequence[PackageFile]) -> dict[int, list[PackageUnit]]:
    """Returns by number, for each of some files, the units that refer to it."""
    found: dict[int, list[PackageUnit]] = {row.number: [] for row in rows}
    if any(row.units is None for row in rows):
        # The bounds spare most units the comparison with every number.
        test = "%s <= ANY(files) AND %s >= ANY(files) AND files && %s::integer[]"
        holders = units(report).filter(RawSQL(test, [min(found), max(found), list(found)], BooleanField()))
    else:
        holders = units(report).filter(number__in={unit for row in rows for unit in row.units or ()})
    for unit in sorted(holders.defer("fields").order_by(), key=lambda unit: unit.number):
        for number in found.keys() & unit.files:
            found[number].append(unit)
    return found


def files_around(unit: PackageUnit, number: int) -> list[tuple[int, int] | None]:
    """Returns the unit and the file that come before one of a unit's files in the tree, and those after
    it.
    """
    index, others = (
        unit.files.index(number),
        PackageUnit.objects.filter(report=unit.report_id).exclude(files=[]),
    )

    def of_another(rows: QuerySet[PackageUnit], place: int) -> tuple[int, int] | None:
        return next(((other, files[place]) for other, files in rows.values_list("number", "files")[:1]), None)

    return [
        (unit.number, unit.files[index - 1])
        if index
        else of_another(others.filter(number__lt=unit.number).order_by("-number"), -1),
        (unit.number, unit.files[index + 1])
        if index + 1 < len(unit.files)
        else of_another(others.filter(number__gt=unit.number).order_by("number"), 0),
    ]


@dataclass(frozen=True, slots=True)
class PackageHits(Generic[Row]):
    rows: list[Row]
    next_after: int | None
    """Pass it as `after` to get the following hits. None at the end."""


def search_units(
    report: CheckReport, text: str, after: int = -1, limit: int = 50
) -> PackageHits[PackageUnit]:
    """Searches the units' titles, source references and all other fields."""
    numbers = _matches(report, "unit", text, after, limit + 1)
    return PackageHits(list(units(report).filter(number__in=numbers[:limit])), _last_if_more(numbers, limit))


def all_unit_hits(report: CheckReport, text: str) -> list[int]:
    """Returns the numbers of all units that `search_units` finds."""
    return _matches(report, "unit", text, -1, report.unit_count)


def search_files(
    report: CheckReport, text: str, after: int = -1, limit: int = 50
) -> PackageHits[PackageFile]:
    """Searches the files' paths, original names and formats."""
    numbers = _matches(report, "file", text, after, limit + 1)
    return PackageHits(list(files(report).filter(number__in=numbers[:limit])), _last_if_more(numbers, limit))


def window_of(rows: QuerySet[Row], after: int, limit: int) -> PackageHits[Row]:
    """Rows without a search. Unlike an offset, `after` is as quick at the millionth row as at the first."""
    found = list(rows.filter(number__gt=after)[: limit + 1])
    return PackageHits(found[:limit], _last_if_more([row.number for row in found], limit))


def _matches(report: CheckReport, kind: str, text: str, after: int, limit: int) -> list[int]:
    if not (terms := terms_of(text)):
        return []
    in_block, values = _has_all("vocabulary", terms)
    query = _MATCHES.format(in_block=in_block, in_line=_has_all("words", terms)[0])
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT ARRAY({query})", [report.pk, kind, after, *values, after, *values, limit])
        return list(cursor.fetchone()[0])


def _has_all(column: str, terms: Sequence[Term]) -> tuple[str, list[str]]:
    """Returns the condition that a column has all terms, and its values."""
    # strpos skips ahead in the text, so it is several times quicker than a pattern, and goes first.
    quick = [" OR ".join([f"strpos({column}, %s) > 0"] * len(term.spellings)) for term in terms]
    patterns = [term.pattern() for term in terms if not term.may_lie_inside]
    exact = " AND ".join([f"{column} ~ %s"] * len(patterns)) or "true"
    values = [*(form for term in terms for form in term.spellings), *patterns]
    return f"CASE WHEN ({') AND ('.join(quick)}) THEN {exact} END", values


def _last_if_more(numbers: list[int], limit: int) -> int | None:
    return numbers[limit - 1] if len(numbers) > limit else None
