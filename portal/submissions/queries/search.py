"""Search within a package: every word must occur, whatever its case or accents. See `SearchBlock`."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from django.db import connection
from django.db.models import QuerySet

from portal.core.search import fold
from portal.submissions.models import CheckReport, PackageFile, PackageUnit
from portal.submissions.queries.contents import files, units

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
    terms = list(dict.fromkeys(fold(text).split()))
    if not terms:
        return []
    # PostgreSQL's strpos skips ahead in the text, which makes it several times quicker than LIKE.
    in_block, in_line = (
        " AND ".join([f"strpos({column}, %s) > 0"] * len(terms)) for column in ("vocabulary", "words")
    )
    with connection.cursor() as cursor:
        query = _MATCHES.format(in_block=in_block, in_line=in_line)
        cursor.execute(f"SELECT ARRAY({query})", [report.pk, kind, after, *terms, after, *terms, limit])
        return list(cursor.fetchone()[0])


def _last_if_more(numbers: list[int], limit: int) -> int | None:
    return numbers[limit - 1] if len(numbers) > limit else None
