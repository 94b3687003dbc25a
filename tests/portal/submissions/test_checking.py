"""One test for each way in which a check can end."""

import hashlib
import logging
from importlib.metadata import version
from unittest.mock import Mock

import pytest
from django.db.models.functions import Now

from ingest.scan import shards
from portal.core.errors import Refused
from portal.core.logs import SubmissionFilter
from portal.jobs.models import Job, Queue, StepTotal
from portal.jobs.queueing import cancel_jobs
from portal.jobs.running import run_next_job
from portal.submissions.jobs import check
from portal.submissions.models import PackageFile, PackageUnit, ReportFinding, StoredShard
from portal.submissions.queries.contents import files
from portal.submissions.queries.lifecycle import progress_of
from portal.submissions.services.checks import recheck
from portal.submissions.services.review import withdraw
from tests.support.sip_builder import TEXT, Sip
from tests.support.submissions import (
    checked,
    damaged_sip,
    delivered_mail,
    kinds_of_events,
    send,
    waivable_sip,
    work_off,
    zipped,
)


@pytest.fixture
def shard_per_file(monkeypatch):
    """The builder's package then has four shards, and is concluded after the last."""
    monkeypatch.setattr(shards, "SHARD_FILES", 1)
    monkeypatch.setattr(check, "HEAD_START", 1 / 8)


@pytest.fixture
def many_shards(shard_per_file):
    """A package of 22."""
    sip = Sip()
    for number in range(2, 20):
        sip.add_document(f"content/d0001/p{number:04}.txt")
    return sip


def break_scan(monkeypatch, applies=lambda shard: True):
    """Returns the list of the shards that were scanned."""
    scanned, real = [], check.scan_shard

    def scan_shard(path, shard, *more):
        if applies(shard):
            raise OSError("The disk is full.")
        scanned.append(shard.first)
        return real(path, shard, *more)

    monkeypatch.setattr(check, "scan_shard", scan_shard)
    return scanned


def work_off_without_pauses(submission):
    while submission.is_being_checked:
        Job.objects.update(due_at=Now())
        work_off(submission)


def test_a_valid_package_goes_to_review(owner, archivist):
    submission = checked(owner)
    report = submission.report
    assert (submission.state, report.verdict, report.counts) == ("in_review", "valid", {})
    assert (report.agreement.version, report.product_version) == (1, version("accessio"))
    assert report.pronom_version
    assert kinds_of_events(submission) == ["received", "checked"]
    assert [(mail.to, mail.subject) for mail in delivered_mail()] == [
        ([owner.email], "package.zip is valid"),
        ([archivist.email], "To review: package.zip"),
    ]
    assert not StoredShard.objects.exists()


def test_files_are_stored_with_what_was_measured(owner):
    file = files(checked(owner, Sip()).report).get(path=Sip.FIRST)
    assert file.digests == {"MD5": hashlib.md5(TEXT).hexdigest(), "SHA-512": hashlib.sha512(TEXT).hexdigest()}
    assert (file.size, file.puid, file.algorithm, file.checksum) == (
        36,
        "x-fmt/111",
        "MD5",
        file.digests["MD5"],
    )


def test_a_faulty_package_is_invalid(owner, archivist):
    submission = checked(owner, damaged_sip())
    assert (submission.state, submission.report.counts) == ("invalid", {"checksum-mismatch": 1})
    assert [(mail.to, mail.subject) for mail in delivered_mail()] == [
        ([owner.email], "package.zip has errors")
    ]


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4 no ZIP"])
def test_what_is_no_zip_gets_a_report_and_is_kept(owner, content):
    submission = checked(owner, content)
    assert (submission.state, submission.report.counts) == ("invalid", {"container-unreadable": 1})
    assert not submission.report.has_description
    assert submission.path.read_bytes() == content


def test_a_name_that_postgresql_cannot_store_is_still_reported(owner):
    submission = checked(owner, zipped(waivable_sip()).replace(b"stray.txt", b"str\0y.txt"))
    assert submission.report.counts == {"container-unsafe-entry": 1}


def test_progress_goes_step_by_step(owner, shard_per_file):
    submission = send(owner)
    seen = [progress_of(submission)]
    while run_next_job(Queue.QUICK):
        submission.refresh_from_db()
        seen.append(progress_of(submission))
    scanning = [("scanning", done, 4) for done in range(4)]
    assert seen == [("waiting", 0, 0), *scanning, ("rules", 0, 0), ("idle", 0, 0)]
    assert dict(StepTotal.objects.values_list("kind", "count")) == {"plan": 1, "scan": 4, "conclude": 1}


def test_a_passing_fault_repeats_only_its_own_shard(owner, shard_per_file, monkeypatch):
    faults = iter([True])
    scanned = break_scan(monkeypatch, lambda shard: shard.first == 1 and next(faults, False))
    submission = checked(owner)
    assert (submission.state, submission.report) == ("checking", None)
    work_off_without_pauses(submission)
    assert (submission.state, scanned) == ("in_review", [0, 2, 3, 1])


def test_a_lasting_fault_ends_as_failed_and_can_be_tried_again(owner, archivist, monkeypatch):
    with monkeypatch.context() as broken:
        break_scan(broken)
        submission = send(owner)
        work_off_without_pauses(submission)
    assert (submission.state, submission.report) == ("failed", None)
    assert submission.jobs.get(kind="scan").tries == 4
    assert [mail.to for mail in delivered_mail()] == [[archivist.email], [owner.email]]
    recheck(submission, owner)
    work_off(submission)
    assert kinds_of_events(submission) == ["received", "failed", "recheck_requested", "checked"]
    assert submission.state == "in_review"


def test_withdrawing_during_the_conclusion_leaves_no_rows(owner, monkeypatch):
    submission, real = send(owner, damaged_sip()), check.check.conclude

    def conclude_and_be_withdrawn(*arguments):
        result = real(*arguments)
        withdraw(submission, owner)
        return result

    monkeypatch.setattr(check.check, "conclude", conclude_and_be_withdrawn)
    work_off(submission)
    assert (submission.state, submission.report) == ("withdrawn", None)
    assert not any(model.objects.exists() for model in (ReportFinding, PackageFile, PackageUnit, StoredShard))


def test_units_that_are_stored_as_the_lease_is_lost_are_rolled_back(owner, monkeypatch):
    submission, real = send(owner), check.store_units

    def store_and_lose_the_lease(*arguments):
        real(*arguments)
        cancel_jobs(submission.jobs.all())

    monkeypatch.setattr(check, "store_units", store_and_lose_the_lease)
    while not submission.jobs.filter(kind="conclude").exists():
        run_next_job(Queue.QUICK)
    run_next_job(Queue.QUICK)
    assert not PackageUnit.objects.exists()
    assert submission.reports.count() == 1


def test_the_units_of_a_try_that_failed_are_never_shown_and_go_in_the_end(owner, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(check, "store_result", Mock(side_effect=OSError("The disk is full.")))
        submission = checked(owner)
    assert (submission.state, submission.report, PackageUnit.objects.exists()) == ("checking", None, True)
    work_off_without_pauses(submission)
    assert list(submission.reports.all()) == [submission.report]
    assert PackageUnit.objects.count() == submission.report.unit_count == 4


def test_a_new_check_applies_the_new_agreement_and_drops_the_old_rows(owner, archivist):
    submission = checked(owner, waivable_sip())
    owner.organisation.agreements.create(version=2, terms={"severities": {"file-unlisted": "warning"}})
    with pytest.raises(Refused, match="Your role"):
        recheck(submission, owner)
    recheck(submission, archivist)
    assert (submission.state, submission.report) == ("queued", None)
    work_off(submission)
    assert (submission.state, submission.report.agreement.version) == ("in_review", 2)
    assert set(PackageFile.objects.values_list("report", flat=True)) == {submission.report_id}


def test_a_big_package_leaves_the_quick_workers_free(owner, monkeypatch):
    monkeypatch.setattr(check, "QUICK_FILES", 4)
    big, small = send(owner, waivable_sip()), send(owner)
    while run_next_job(Queue.QUICK):
        pass
    big.refresh_from_db()
    small.refresh_from_db()
    assert (big.state, small.state) == ("checking", "in_review")


def test_a_lone_worker_that_concludes_early_scans_the_rest_itself(owner, many_shards):
    submission = send(owner, many_shards)
    while not submission.jobs.filter(kind="conclude").exists():
        run_next_job(Queue.QUICK)
    assert submission.jobs.filter(kind="scan", state="waiting").count() == 2
    run_next_job(Queue.QUICK)
    submission.refresh_from_db()
    assert (submission.state, submission.report.file_count) == ("in_review", 22)
    assert set(submission.jobs.values_list("state", "tries")) == {("done", 1)}


def test_an_early_conclusion_ends_with_a_shard_that_fails(owner, many_shards, monkeypatch, settings):
    settings.JOB_RETRY_SECONDS = 0
    break_scan(monkeypatch, lambda shard: shard.first == 21)
    submission = checked(owner, many_shards)
    assert (submission.state, submission.jobs.get(kind="conclude").state) == ("failed", "cancelled")


def test_a_later_package_overtakes_the_shards_of_an_earlier_one(owner, many_shards):
    first = send(owner, many_shards)
    for _ in range(7):
        run_next_job(Queue.QUICK)
    second = send(owner)
    while second.is_being_checked:
        run_next_job(Queue.QUICK)
        second.refresh_from_db()
    first.refresh_from_db()
    assert progress_of(first) == ("scanning", 6, 22)


def test_logs_carry_the_submission(owner, caplog):
    caplog.handler.addFilter(SubmissionFilter())
    with caplog.at_level(logging.INFO, "portal"):
        submission = checked(owner)
    assert [record.submission for record in caplog.records] == [submission.pk] * 4


@pytest.mark.parametrize(("limit", "is_ended"), [(3, True), (4, False)])
def test_only_a_very_large_check_ends_the_idle_inspector(owner, shard_per_file, monkeypatch, limit, is_ended):
    monkeypatch.setattr(check, "MANY_SHARDS", limit)
    assert checked(owner).report.verdict == "valid"
    assert (check.inspector()._child is None) == is_ended
