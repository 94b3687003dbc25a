"""Turns an accepted submission into AIPs, with all bulk workers sharing the writing and verifying."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from uuid import UUID

from django.db.models.fields.json import KT
from django.utils import timezone

from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.packages.aip import (
    Format,
    Measured,
    StoredAip,
    Terms,
    history,
    open_package,
)
from ingest.packages.aip.stored import fonds_of
from ingest.packages.aip.writing.batches import BatchRunner, FileToCopy
from ingest.packages.repair import Change
from ingest.progress import Progress
from ingest.sip.reader import collector_paused
from portal.accounts.models import User
from portal.holdings.models import Ledger
from portal.holdings.services import accruals, applying, ledger
from portal.holdings.services.loading import register_aips, register_delivery
from portal.holdings.services.states import entries_about, lock_fonds, state_of, with_state
from portal.jobs.claims import Claim
from portal.jobs.models import UNFINISHED, Job, JobState
from portal.jobs.queueing import cancel_jobs, enqueue_all
from portal.jobs.running import run_next_job
from portal.storage.folder_store import main_store
from portal.submissions.models import CheckReport, EventKind, Submission
from portal.submissions.queries import reports
from portal.submissions.queries.contents import files
from portal.submissions.queries.findings import findings_of_group
from portal.submissions.queries.versions import origin_of
from portal.submissions.services.changing import require_report, submission_of
from portal.submissions.services.descriptions import description_options
from portal.units.amendments import rows_of

POLL_SECONDS = 0.1


def write_aips_of(submission: Submission, progress: Progress, crew: BatchRunner) -> list[StoredAip]:
    """Writes a submission's AIPs into the main store. It finishes what an earlier try has begun."""
    report, limits = require_report(submission), Limits.from_environment()
    with (
        collector_paused(),
        open_package(submission.path, limits, _measured(report), submission.file_name) as package,
    ):
        return main_store().write(package, _terms(submission, report), progress, crew)


def admit(aips: Sequence[StoredAip]) -> None:
    """Enters verified AIPs, and begins the ledger of a new fonds or appends the accrual to an old one.

    It locks the fonds, so no closure can come between this and the end of the transaction.
    """
    state = aips[0].ledger()
    lock_fonds(fonds := UUID(fonds_of(state.archived_with, state.submission)))
    if not Ledger.objects.filter(pk=fonds).exists():
        ledger.begin(fonds)
    ledger.require_sound(fonds)
    register_delivery(aips[0])
    register_aips(aips, verified_at=timezone.now())
    if entries_about(state.submission).exists():  # An earlier try has got further than the database knows.
        applying.apply(state_of(state.submission), fonds)
    accruals.accrue(fonds, with_state(aips[:1])[0])


def _measured(report: CheckReport) -> Iterator[Measured]:
    rows = files(report).values_list("number", KT("digests__SHA-512"), "puid", "format_name", "media_type")
    for number, sha512, *format in rows.iterator(chunk_size=10_000):
        yield Measured(number, sha512 or "", Format(*format))


def _terms(submission: Submission, report: CheckReport) -> Terms:
    rule, accepted_at = submission.accepted_by_rule, submission.accepted_at
    archivist = rule.rule_author if rule else submission.decided_by
    if not (archivist and accepted_at):
        raise ValueError(f"Submission {submission.pk} has not been accepted.")
    language, waivers = archivist.mail_language, list(submission.waivers.select_related("granted_by"))
    actions = [
        *_arrival(submission),
        *_checks(report),
        *(
            history.waiver(each.granted_at, _person(each.granted_by), each.code, each.reason)
            for each in waivers
        ),
        _acceptance(submission, accepted_at, _person(archivist)),
    ]
    waived = [
        {
            "code": each.code,
            "reason": each.reason,
            "by": str(each.granted_by),
            "at": each.granted_at.isoformat(),
        }
        for each in waivers
    ]

    report_with_waivers = partial(reports.json_chunks, report, language, waivers=waived)

    amendments = [row.as_amendment() for row in rows_of(submission.pk).filter(supplement=None)]
    description = replace(description_options(submission), language=language, amendments=amendments)
    return Terms(
        submission.pk,
        description,
        actions,
        report_with_waivers,
        submission.aip_per_dossier,
        organisation=submission.organisation.name,
    )


def _acceptance(submission: Submission, at: datetime, archivist: history.Agent) -> history.Action:
    if agreement := submission.accepted_by_rule:
        terms = json.dumps(agreement.auto_accept)
        return history.acceptance_by_rule(at, str(agreement), archivist, submission.reference_code, terms)
    return history.acceptance(at, archivist, submission.reference_code)


def _arrival(submission: Submission) -> list[history.Action]:
    """Returns how a package arrived.

    One that was packed or repaired here begins with the receipt of what the producer sent.
    """
    origin, office = origin_of(submission), history.Agent("organization", submission.organisation.name)
    senders = [_person(origin.created_by), office]
    actions = [history.receipt(origin.created_at, senders, origin.file_name, origin.sha256)]
    for kind, at, person, details in origin.steps:
        agents = [history.Agent("person", person), history.this_software()]
        if kind == EventKind.PACKED:
            actions.append(history.packing(at, agents, len(details["left_out"]), details["copies"]))
        else:
            changes = (Change(**change) for change in details["changes"])
            actions.append(history.repair(at, agents, details["original"], changes))
    return actions


def _checks(report: CheckReport) -> list[history.Action]:
    return history.checks(
        report.finished_at or report.started_at,
        report.product_version,
        report.profile,
        {group.code: group.count for group in report.errors},
        report.not_checked,
        report.pronom_version,
        unjudged=[row.as_finding() for row in findings_of_group(report, "file-unchecked")],
        formats=report.formats,
    )


def _person(user: User) -> history.Agent:
    return history.Agent("person", str(user))


class WorkerCrew:
    """Makes a job of each batch. The worker that archives takes those that are left when it is done."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self._submission = claim, submission_of(claim)
        self._jobs = self._submission.jobs.none()

    def begin(self, staging: Path, batches: Iterable[Sequence[FileToCopy]]) -> None:
        self._claim.require_lease()
        cancel_jobs(self._submission.jobs.filter(kind="pack"))  # Those of an earlier try.
        self._jobs = self._submission.jobs.filter(kind="pack", key__startswith=staging.name)
        queue = self._claim.job.queue
        for number, batch in enumerate(batches, 1):
            arguments = {"staging": staging.name, "files": batch}
            job = Job(
                kind="pack",
                key=f"{staging.name}.{number}",
                submission=self._submission,
                arguments=arguments,
                queue=queue,
                rank=number,
            )
            enqueue_all([job], queue)

    def finish(self, progress: Progress) -> None:
        total = self._jobs.count()
        while (done := self._jobs.filter(state=JobState.DONE).count()) < total:
            self._claim.require_lease()
            progress("verifying", done, total)
            if (
                failed := self._jobs.exclude(state__in=[*UNFINISHED, JobState.DONE])
                .defer("arguments")
                .first()
            ):
                raise SystemFault(f"Some files could not be written: {failed.error}")
            if not run_next_job(self._claim.job.queue, "pack", self._submission.pk):
                time.sleep(POLL_SECONDS)

    def stop(self) -> None:
        cancel_jobs(self._jobs)
        self._jobs.update(arguments={})  # They list every file, and ended jobs are kept for days.
