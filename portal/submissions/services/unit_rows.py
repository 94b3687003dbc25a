"""Rewrites a report's stored units, after an amendment or an upgrade.

Until that is done, none of them has a known end of protection.
"""

from contextlib import suppress
from dataclasses import replace
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from ingest.container.names import comparable
from ingest.description import Unit
from ingest.description.amendments import DISCARDS, TAKE_BACK
from ingest.description.consequences import may_open, openings
from ingest.errors import InputError
from ingest.progress import silent
from ingest.sip.reader import collector_paused
from portal.core.locks import lock_until_commit
from portal.jobs.queueing import enqueue
from portal.submissions.models import CheckReport, PackageFile, SearchBlock, Submission
from portal.submissions.queries.contents import units
from portal.submissions.services.changing import changing
from portal.submissions.services.descriptions import tree_of
from portal.submissions.services.placing import awaits_amendments, has_any_to_move, take_over
from portal.submissions.services.results import store_units, unit_options
from portal.submissions.services.withholding import hide_gone
from portal.units.amendments import latest_id
from portal.units.models import FEW_UNITS


def have_units_rewritten(submission: Submission) -> None:
    """Lets a submission's units show its amendments: at once if they are few, and else by a worker."""
    if submission.report is None:
        return
    if submission.report.unit_count <= FEW_UNITS:
        with suppress(InputError, OSError):  # They stay closed, and the schedule tries again.
            rewrite_units(submission)
    else:
        enqueue("amend", f"{submission.pk}.{latest_id(submission.pk)}", submission=submission)


def have_decisions_taken_over(submission: Submission) -> None:
    """Gives a version that has become current what was decided before. A worker does it for a large one.

    The caller holds the locks of the version and of its delivery.
    """
    holder = submission.delivery.amended
    is_large = CheckReport.objects.filter(
        submission__in=[submission, holder or submission], unit_count__gt=FEW_UNITS
    )
    if awaits_amendments(submission) and has_any_to_move(submission) and is_large.exists():
        schedule_takeover(submission)
        return
    take_over(submission)
    if submission.reports.filter(pk=submission.report_id or 0, is_judged=False).exists():
        have_units_rewritten(submission)


def schedule_takeover(submission: Submission) -> None:
    """Has a worker give a version its delivery's decisions. Until then its units count as closed."""
    if awaits_amendments(submission) and has_any_to_move(submission):
        CheckReport.objects.filter(submission=submission).update(is_judged=False)
    enqueue("amend", f"{submission.pk}.r{submission.delivery.revision}", submission=submission)


@transaction.atomic
@collector_paused()
def rewrite_units(submission: Submission) -> None:
    """Replaces a submission's units by those of its amended tree."""
    lock_until_commit(f"units of {submission.pk}")
    submission.refresh_from_db()
    if (report := submission.report) is None or report.is_judged:
        return
    if awaits_amendments(submission):
        schedule_takeover(submission)
        return
    latest, withheld, was_deleted = (
        latest_id(submission.pk),
        submission.withheld,
        submission.original_deleted_at,
    )
    exact = dict(PackageFile.objects.filter(report=report).values_list("path", "number"))
    numbers = {comparable(path): number for path, number in exact.items()}
    fonds = tree_of(submission, unit_options(report))
    report.openings = None if submission.accepted_at else _openings(submission, fonds)
    units(report).delete()
    SearchBlock.objects.filter(report=report, kind="unit").delete()
    store_units(
        report,
        fonds,
        lambda path: exact[path] if path in exact else numbers.get(comparable(path)),
        silent,
        with_discarded=not withheld,
    )
    hide_gone(submission, report, fonds)
    with changing(submission):
        if submission.report_id != report.pk:  # A new check has begun, and deletes the rows that it knows.
            transaction.set_rollback(True)
            return
        report.is_judged = (latest, withheld, was_deleted) == (
            latest_id(submission.pk),
            submission.withheld,
            submission.original_deleted_at,
        )
        report.save()


def _openings(submission: Submission, fonds: Unit) -> list[UUID]:
    """Returns the keys of the amendments that open units. Few packages need the second tree for that."""
    options = fonds.source.options
    if not any(may_open(each.field, each.value) for each in options.amendments):
        return []
    discards = [each for each in options.amendments if each.field in (*DISCARDS, TAKE_BACK)]
    delivered = tree_of(submission, replace(options, amendments=discards))
    return [UUID(each.id) for each in openings(delivered, fonds)]


def with_stale_units() -> QuerySet[Submission]:
    """Returns the submissions whose units have yet to be judged anew."""
    return Submission.objects.filter(report__is_judged=False, report__unit_count__gt=0)
