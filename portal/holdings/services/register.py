"""The accession register: every delivery that the holdings have, and their totals."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery, TextField
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from django.utils import timezone

from portal.core.downloads import csv_attachment
from portal.holdings import queries
from portal.holdings.models import Accession
from portal.submissions.models import Submission

COLUMNS = (
    "reference_code",
    "archived_at",
    "office",
    "creator",
    "title",
    "dates",
    "file_count",
    "byte_count",
    "submission",
    "fonds",
)
GROUPINGS = ("year", "office", "format")


class Total(NamedTuple):
    name: str
    accessions: int
    files: int
    bytes: int


def register() -> QuerySet[Accession]:
    """Returns the deliveries, the latest first."""
    return queries.accessions().order_by("-archived_at", "reference_code")


def totals() -> dict[str, list[Total]]:
    """Returns the totals for each of `GROUPINGS`: years in order, and the others by their number of files."""
    sums: dict[str, defaultdict[str, Counter[str]]] = {by: defaultdict(Counter) for by in GROUPINGS}
    named = Submission.objects.filter(pk=OuterRef("submission")).values("organisation__name")
    organisation = Coalesce(Subquery(named), "organisation", output_field=TextField())
    for at, office, files, size, formats in register().values_list(
        "archived_at", organisation, "file_count", "byte_count", "formats"
    ):
        shares = [("year", str(timezone.localtime(at).year), files, size), ("office", office, files, size)]
        for by, name, count, amount in (
            *shares,
            *(("format", name, *pair) for name, pair in formats.items()),
        ):
            sums[by][name].update(accessions=1, files=count, bytes=amount)
    found = {
        by: [Total(name, **counts) for name, counts in sorted(named.items())] for by, named in sums.items()
    }
    return {
        by: rows if by == "year" else sorted(rows, key=lambda row: -row.files) for by, rows in found.items()
    }


def as_csv(by: str = "") -> HttpResponse:
    """Returns the register, or its totals by one of `GROUPINGS`, as an attachment."""
    rows: Iterable[Iterable[object]] = [(by, *Total._fields[1:]), *totals()[by]] if by else _lines()
    return csv_attachment(rows, f"accessions-by-{by}.csv" if by else "accessions.csv")


def _lines() -> Iterator[Iterable[object]]:
    yield COLUMNS
    for code, at, *rest in register().values_list(*COLUMNS):
        yield code, timezone.localdate(at), *rest
