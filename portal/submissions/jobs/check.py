"""The check in three steps (plan the shards, scan each, conclude), and the upkeep of what it has stored."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from uuid import UUID

from django.db import transaction

from ingest import check
from ingest.container import open_container
from ingest.container.names import storable
from ingest.description import build_tree
from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.scan import ScanOptions, Shard, ShardResult, Traits, plan_shards, scan_shard
from ingest.scan.supervisor import inspector
from ingest.sip.layout import Layout
from ingest.sip.model import Metadata
from portal.jobs.claims import Claim, LeaseLost
from portal.jobs.models import UNFINISHED, Job, Queue
from portal.jobs.queueing import enqueue, enqueue_all
from portal.jobs.registry import CHECKING, UPKEEP, handler
from portal.jobs.running import run_next_job
from portal.submissions.models import CheckReport, KnownFile, StoredShard, Submission
from portal.submissions.queries.resemblance import sample_of
from portal.submissions.services import routine, upload_fixity
from portal.submissions.services.changing import submission_of
from portal.submissions.services.checks import mark_checked, mark_checking, mark_failed
from portal.submissions.services.placing import take_over
from portal.submissions.services.results import Holders, discard_rows, store_result, store_units, unit_options
from portal.submissions.services.unit_rows import rewrite_units
from portal.texts.keeping import TextKeeper, forget_outdated

# What is checked in a few seconds, and so may use the workers that are kept free for small packages.
QUICK_FILES = 2000
QUICK_BYTES = 64 * 2**20
# Reading metadata.xml and storing its units takes about as long as this share of the scan.
HEAD_START = 0.3
POLL_SECONDS = 0.1
MANY_SHARDS = 250


def check_options(report: CheckReport) -> check.CheckOptions:
    """Returns the options of the report's agreement, with SHA-512, against which the AIP is verified
    later.
    """
    return check.CheckOptions.from_environment(report.agreement.profile(), fixity=True)


@handler("plan", CHECKING, give_up=mark_failed)
def plan(claim: Claim) -> None:
    """Reads the ZIP's directory, and makes a job of each shard."""
    submission, report = submission_of(claim), _report(claim)
    mark_checking(submission)
    planned = check.plan(submission.path, check_options(report), submission.file_name)
    queue = Queue.BULK if submission.is_unattended else _queue_for(planned.shards)
    jobs = [
        Job(
            kind="scan",
            key=f"{report.pk}.{number}",
            submission=submission,
            arguments={"report": report.pk, "number": number, "shard": shard.as_json()},
            queue=queue,
            rank=number,
        )
        for number, shard in enumerate(planned.shards)
    ]
    with claim.finishing():
        forget_outdated(submission.pk, planned.scan_options.text)
        report.scan_options, report.shard_count = planned.scan_options.as_json(), len(jobs)
        report.save()
        enqueue_all(jobs, queue)
        _conclude_near_the_end(claim, report)


@handler("scan", CHECKING, give_up=mark_failed)
def scan(claim: Claim) -> None:
    """Reads the files of one shard, and stores what it has found."""
    report, arguments = _report(claim), claim.job.arguments
    options = ScanOptions.from_json(report.scan_options)
    submission = submission_of(claim)
    known = KnownFiles(submission)
    shard, keeper = Shard.from_json(arguments["shard"]), _keeper(claim, options)
    result = scan_shard(submission.path, shard, options, known, keeper).to_bytes()
    with claim.finishing():
        known.save()
        StoredShard.objects.create(report=report, number=arguments["number"], data=result)
        _conclude_near_the_end(claim, report)


@handler("conclude", CHECKING, give_up=mark_failed)
def conclude(claim: Claim) -> None:
    """Reads metadata.xml, judges the shards' results, and stores the report."""
    submission, draft = submission_of(claim), _report(claim)
    options = check_options(draft)
    # Each try has a report of its own, or the rows of a worker that hangs would block its successor's.
    report = CheckReport(submission=submission, agreement=draft.agreement, started_at=draft.started_at)
    holders = Holders()

    # The rows go in without holding a lock, and are rolled back if the lease was lost.
    @transaction.atomic
    def describe(layout: Layout, metadata: Metadata) -> None:
        nonlocal holders
        report.save()
        holders = store_units(
            report,
            build_tree(metadata, unit_options(report), layout.size_of),
            layout.index_of,
            claim.progress,
        )
        claim.hold_until_commit()

    _make_room(draft)
    shards = _scanned(claim, draft)
    result = check.conclude(submission.path, options, shards, submission.file_name, claim.progress, describe)
    with transaction.atomic():
        if report.pk is None:
            report.save()
        store_result(report, result, holders, submission.path, claim.progress)
        sample = sample_of(result)
        with claim.finishing():
            submission_of(claim).record_sample = sample
            mark_checked(submission_of(claim), report, result.holds())


@handler("read-folder", CHECKING)
def read_folder(claim: Claim) -> None:
    """Reads the files of an upload that is no package, so that its wizard can point to personal data."""
    submission, report = submission_of(claim), _report(claim)
    options = ScanOptions(frozenset({"SHA-512"}), formats=False, text=report.agreement.profile().text_options)
    found: dict[str, list[str]] = {}
    with suppress(PackageError), open_container(submission.path, Limits.from_environment()) as container:
        for shard in plan_shards(container):
            claim.progress("scan", shard.first, len(container.paths))
            result = scan_shard(submission.path, shard, options, keeper=_keeper(claim, options))
            for index, traits in enumerate(result.traits, shard.first):
                if signs := traits.contents.signs:
                    found[storable(container.paths[index])] = [sign.kind for sign in signs]
    with claim.finishing():
        CheckReport.objects.filter(pk=report.pk).update(folder_signs=found)


@handler("rule", CHECKING, give_up=routine.give_up)
def rule(claim: Claim) -> None:
    """Applies the agreement's rule to a package that has been checked."""
    routine.apply_rule(claim)


@handler("discard", CHECKING)
def discard(claim: Claim) -> None:
    """Deletes the rows of a report that a new check has replaced. It keeps only its summary."""
    discard_rows(claim.job.arguments["report"])


@handler("amend", CHECKING)
def amend(claim: Claim) -> None:
    """Rewrites the units of a large submission after an amendment, or once it has become current."""
    take_over(submission_of(claim))
    rewrite_units(submission_of(claim))


def _report(claim: Claim) -> CheckReport:
    report = CheckReport.objects.filter(pk=claim.job.arguments["report"]).first()
    if report is None:
        raise LeaseLost  # the check was stopped just now
    return report


def _keeper(claim: Claim, options: ScanOptions) -> TextKeeper | None:
    if not options.text:
        return None
    submission = submission_of(claim)
    others = Submission.objects.filter(delivery=submission.delivery_id).exclude(pk=submission.pk)
    return TextKeeper(
        submission.pk, options.text, claim.hold_until_commit, list(others.values_list("pk", flat=True))
    )


def _queue_for(shards: Sequence[Shard]) -> Queue:
    files, size = sum(shard.count for shard in shards), sum(shard.size for shard in shards)
    return Queue.QUICK if files <= QUICK_FILES and size <= QUICK_BYTES else Queue.BULK


def _conclude_near_the_end(claim: Claim, report: CheckReport) -> None:
    """Starts the last step once few shards are left.

    The submission is locked, so the shards cannot all miss the moment.
    """
    submission = submission_of(claim)
    if _shards_left(submission) <= report.shard_count * HEAD_START:
        arguments = {"report": report.pk}
        enqueue("conclude", str(report.pk), submission=submission, arguments=arguments, queue=claim.job.queue)


def _shards_left(submission: Submission) -> int:
    return submission.jobs.filter(kind="scan", state__in=UNFINISHED).count()


def _make_room(report: CheckReport) -> None:
    """Ends this worker's idle Siegfried, whose memory the model of a very large package needs."""
    if report.shard_count > MANY_SHARDS:
        inspector().close()


def _scanned(claim: Claim, report: CheckReport) -> Iterator[ShardResult]:
    """Yields the shards' results one at a time, since together they can take hundreds of megabytes."""
    while report.shard_results.count() < report.shard_count:
        claim.require_lease()
        # This may be the only worker, so it scans rather than waits.
        if not run_next_job(claim.job.queue, "scan", claim.job.submission_id):
            time.sleep(POLL_SECONDS)
    _make_room(report)
    for number in range(report.shard_count):
        yield ShardResult.from_bytes(bytes(report.shard_results.get(number=number).data))


class KnownFiles:
    """Recalls results for one shard of a submission, and holds the new ones until `save`."""

    def __init__(self, submission: Submission) -> None:
        self._submission = submission
        self._results: Mapping[bytes, Traits] = {}

    def recall(self, keys: Collection[bytes]) -> dict[bytes, Traits]:
        rows = KnownFile.objects.filter(
            key__in=[UUID(bytes=key) for key in keys],
            submission__organisation=self._submission.organisation_id,
        )
        return {
            key.bytes: Traits.from_json(traits)
            for key, traits in rows.distinct("key").values_list("key", "traits")
        }

    def remember(self, results: Mapping[bytes, Traits]) -> None:
        self._results = results

    def save(self) -> None:
        """Stores the results. The caller holds the submission's lock."""
        rows = [
            KnownFile(key=UUID(bytes=key), submission=self._submission, traits=traits.as_json())
            for key, traits in self._results.items()
        ]
        KnownFile.objects.bulk_create(rows, ignore_conflicts=True)


@handler("audit-upload", UPKEEP)
def audit_upload(claim: Claim) -> None:
    """Reads the next upload again whose audit is due."""
    if submission := upload_fixity.due_uploads().first():
        upload_fixity.audit_upload(submission)
    with claim.finishing():
        upload_fixity.schedule_audit()
