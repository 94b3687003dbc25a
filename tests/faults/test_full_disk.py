"""The disk of the data folder, the logs and the scratch space fills up. The database lies on another."""

import pytest

from portal.jobs.registry import ARCHIVING
from portal.local.folder import DataFolder
from tests.support.faults.outcome import Judge
from tests.support.faults.packages import HEAVY, LARGE, SMALL, fresh_copy
from tests.support.faults.small_disk import as_seen_by, full, with_small_disk
from tests.support.faults.stage import Sent, Stage, settings
from tests.support.faults.transfers import Resumable, slow_form
from tests.support.portal_api import wait_for
from tests.support.portal_process import ACCESSIO, Portal
from tests.support.portal_services import Services
from tests.support.quick_start import give_migrated_database

NO_SPACE = "No space left on device"


@pytest.fixture(scope="module")
def sockets():
    services = Services()
    give_migrated_database(services.folder)
    with services.postgres(), services.redis():
        yield services.sockets
    services.remove()


@pytest.fixture(scope="module")
def judge(tmp_path_factory, sockets):
    folder, disk = tmp_path_factory.mktemp("full-disk"), tmp_path_factory.mktemp("disk")
    program = [*with_small_disk(disk), ACCESSIO]
    environment = settings(folder, disk / "scratch")
    environment |= {"DATABASE_URL": sockets.database_url, "REDIS_URL": sockets.redis_url}
    with Portal(disk / "data", environment, program) as portal:
        portal.launch()
        portal.folder = DataFolder(as_seen_by(portal.process, disk / "data"))
        portal.wait_until_started()
        yield Judge(Stage(portal, sockets, as_seen_by(portal.process, disk / "scratch")))


def failed_after_all_tries(stage, sent):
    def has_failed():
        stage.skip_pauses()
        return any(job.state == "failed" for job in stage.jobs(sent))

    wait_for(has_failed, "the last try")
    assert stage.state(sent) == "failed"
    return next(job for job in stage.jobs(sent) if job.state == "failed")


def test_a_resumable_upload_goes_on_once_there_is_room(stage, judge):
    upload = Resumable(stage.producer, fresh_copy(HEAVY))
    assert upload.send(0, 10_000).status_code == 204
    with full(stage.data):
        assert upload.send(10_000, 50_000).status_code == 507
        assert upload.offset() == 10_000
        refusal = stage.post(fresh_copy(SMALL))
        assert refusal.status_code == 507
        assert "Keep your copy" in refusal.text
    judge.assert_unharmed(Sent(upload.resume(), upload.data, HEAVY))


def test_a_form_upload_that_runs_out_of_room_is_refused_and_leaves_nothing(stage, judge):
    data = fresh_copy(HEAVY)
    with slow_form(stage.producer, data, len(data) // 2) as request:
        stage.wait_for_first_bytes()
        with full(stage.data):
            assert request.finish().status == 507
    judge.assert_nothing_astray()
    judge.assert_unharmed(Sent(stage.post(data).json()["id"], data, HEAVY))


def test_a_scan_is_tried_again_once_there_is_room(stage, judge):
    with stage.gate("second-try") as second_try, stage.held_in("plan") as (sent, gate, _), full(stage.data):
        gate.open()
        second_try.wait_for_arrival()
        assert NO_SPACE in stage.jobs(sent, "scan")[0].error
    judge.assert_unharmed(sent)


def test_a_scan_that_never_finds_room_fails_without_blaming_the_package(stage, judge):
    with stage.gate("plan") as gate:
        sent = stage.send(LARGE)
        gate.wait_for_arrival()
        with full(stage.data):
            gate.open()
            assert NO_SPACE in failed_after_all_tries(stage, sent).error
            assert stage.producer.get(f"/submissions/{sent.id}/report").status_code == 409
    assert stage.producer.post(f"/submissions/{sent.id}/recheck").status_code == 200
    judge.assert_unharmed(sent, more_events=["failed", "recheck_requested"], more_mails=2)


def test_the_disk_fills_up_in_the_middle_of_an_aip(stage, judge):
    before = set(stage.data.glob("aips/*"))
    with stage.gate("second-try") as second_try, stage.held_in("archive-writing") as (sent, gate, _):
        assert set(stage.data.glob("aips/*")) > before
        with full(stage.data):
            gate.open()
            second_try.wait_for_arrival()
            assert NO_SPACE in stage.jobs(sent, "archive")[0].error
            assert set(stage.data.glob("aips/*")) == before
    judge.assert_unharmed(sent)


def test_archiving_that_never_finds_room_fails_and_can_be_started_again(stage, judge):
    decision = stage.decision_on(sent := stage.send())
    stage.wait_until_idle()
    before = set(stage.data.glob("aips/*"))
    with full(stage.data):
        stage.accept(sent, decision)
        job = failed_after_all_tries(stage, sent)
        assert job.tries == ARCHIVING.tries
        assert "bytes free" in job.error
        assert set(stage.data.glob("aips/*")) == before
    assert stage.archivist.post(f"/submissions/{sent.id}/retry-archiving").status_code == 200
    judge.assert_unharmed(sent, more_events=["failed", "archiving_retried"], more_mails=1)
