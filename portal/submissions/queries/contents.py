"""The description's tree and the package's files."""

from collections.abc import Sequence

from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from ingest.description import DescriptionOptions
from portal.submissions.models import CheckReport, Numbering, PackageFile, PackageUnit, Submission

FONDS = 1


def units(report: CheckReport) -> QuerySet[PackageUnit]:
    """Returns a report's units. `units(report).get(number=FONDS)` is the root."""
    return PackageUnit.objects.filter(report=report).order_by("number")


def children(unit: PackageUnit) -> QuerySet[PackageUnit]:
    """Returns the units one level down. `unit.child_count` saves counting them."""
    return PackageUnit.objects.filter(report=unit.report_id, parent=unit.number).order_by("number")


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
    return list(PackageUnit.objects.filter(report=unit.report_id, number__in=numbers).order_by("number"))


def code_of(submission: Submission, unit: PackageUnit) -> str:
    """Returns a unit's reference code. It is not stored, so that a new one need not rewrite every row."""
    prefix = submission.reference_code or DescriptionOptions().reference_code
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
