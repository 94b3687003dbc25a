"""Brings the units of reports that release 0.1 stored under today's access rules. It can only close one."""

from collections import defaultdict

from django.db import transaction
from django.db.models import QuerySet

from ingest.description import Access
from portal.submissions.models import CheckReport, Submission
from portal.submissions.queries.contents import units
from portal.submissions.services.common import require_report
from portal.submissions.services.descriptions import description_options, tree_of


def with_old_report() -> QuerySet[Submission]:
    """Returns the submissions whose units have yet to be judged anew."""
    return Submission.objects.filter(report__is_judged=False, report__unit_count__gt=0)


@transaction.atomic
def rejudge_report(submission: Submission) -> None:
    """Judges a submission's units from its metadata.xml.

    Raises InputError or OSError if that is unreadable.
    """
    report = require_report(submission)
    changed: defaultdict[Access, list[int]] = defaultdict(list)
    rows = units(report).defer("fields", "files").iterator(chunk_size=10_000)
    for row, unit in zip(rows, tree_of(submission, description_options(submission)).walk(), strict=True):
        if (stricter := row.access.stricter(unit.full_access._replace(protection_years=None))) != row.access:
            changed[stricter].append(row.number)
    for access, numbers in changed.items():
        units(report).filter(number__in=numbers).update(**access._asdict())
    CheckReport.objects.filter(pk=report.pk).update(is_judged=True)
