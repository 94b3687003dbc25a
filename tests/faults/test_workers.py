"""Workers that are killed, or that hang and come back, in the middle of each step."""

import io
import zipfile
from collections import Counter

import pytest

from ingest.packages.samples import write_faulty_sample
from portal.jobs.registry import CHECKING
from tests.support.faults.packages import LARGE
from tests.support.faults.stage import STEPS, Sent, paused
from tests.support.portal_api import wait_for


def assert_is_half_done(stage, sent, step):
    bags = {folder.name for folder in stage.data.glob("aips/*")} - {".ledger", ".accessio-store"}
    unrecorded = bags - {str(aip.id) for aip in stage.sql("SELECT id FROM holdings_aip")}
    if step == "scan":
        assert list(stage.scratch.glob("accessio-scan-*/*.pdf"))
    if step == "conclude":
        drafts = "SELECT id FROM submissions_report WHERE finished_at IS NULL"
        assert stage.sql(f"SELECT number FROM submissions_unit WHERE report_id IN ({drafts})")
    if step == "archive-writing":
        [staging] = unrecorded
        assert staging.startswith(f".partial-{sent.id}")
        assert list(stage.data.glob(f"aips/{staging}/*/data/metadata/premis.xml"))
        assert not list(stage.data.glob(f"aips/{staging}/*/bagit.txt"))
    if step == "archive-loading":
        assert len(unrecorded) > 1
        assert not any(name.startswith(".") for name in unrecorded)


@pytest.mark.parametrize("step", STEPS)
def test_a_worker_is_killed_in(step, stage, judge):
    with stage.held_in(step) as (sent, gate, job):
        finished = [each for each in stage.jobs(sent) if each.state == "done"]
        assert_is_half_done(stage, sent, step)
        stage.kill_worker(job, gate)
    stage.lapse(job)
    judge.assert_unharmed(sent)
    assert stage.jobs(sent, job.kind)[-1].tries > job.tries
    assert [each for each in stage.jobs(sent) if each in finished] == finished


def test_all_workers_are_killed_and_the_lease_runs_out_by_itself(stage, judge):
    with stage.held_in("scan") as (sent, gate, job):
        *finished, _ = stage.jobs(sent, "scan")
        stage.portal.kill("worker-bulk")
        stage.portal.kill("worker-quick")
        gate.forget_the_dead()
    judge.assert_unharmed(sent)
    *others, redone = stage.jobs(sent, "scan")
    assert others == finished
    assert redone.tries > job.tries


@pytest.mark.parametrize("step", [step for step in STEPS if step != "scan"])
def test_a_worker_hangs_and_comes_back_after_its_successor_in(step, stage, judge):
    """In `plan` it hangs with the submission locked."""
    if step.startswith("archive") and len(stage.portal.child("worker-bulk").children()) < 2:
        pytest.skip("with one core there is no second process to take over")
    with stage.held_in(step) as (sent, gate, job), paused(stage.worker_of(job)):
        gate.open()
        stage.lapse(job)
        assert stage.state(sent) in {"invalid", "archived"}
    endings = [f"Dropped {job.kind} {job.key},", f"Try {job.tries} of {job.kind} {job.key} failed"]
    wait_for(lambda: any(end in stage.portal.log(f"worker-{job.queue}") for end in endings), "its return")
    judge.assert_unharmed(sent)


def test_a_package_that_kills_every_worker_fails_and_the_queue_moves_on(stage, judge):
    with stage.held_in("scan") as (sent, gate, job):
        for tries in range(1, CHECKING.tries + 1):
            job = stage.job_at(gate, sent, "scan")
            assert job.tries == tries
            stage.kill_worker(job, gate)
            if tries == 1:
                behind_it = stage.send()
            stage.lapse(job)
        assert stage.state(sent) == "failed"
        stage.accept(behind_it)
        assert stage.state(behind_it) == "archived"
    stage.wait_until_idle()
    assert stage.jobs(sent, "scan")[-1].tries == CHECKING.tries
    assert Counter(mail["To"] for mail in judge.mails_about(sent)) == {
        "producer@example.org": 1,
        "archivist@example.org": 1,
    }
    judge.assert_tidied()
    judge.assert_unharmed(behind_it)

    assert stage.producer.post(f"/submissions/{sent.id}/recheck").status_code == 200
    judge.assert_unharmed(sent, more_events=["failed", "recheck_requested"], more_mails=2)


def test_a_mail_whose_sender_is_killed_comes_again_under_the_same_id(stage, judge):
    with stage.gate("mail") as gate:
        sent = stage.send()
        gate.wait_for_arrival()
        stage.portal.kill("worker-bulk")
        gate.forget_the_dead()
    stage.wait_until_idle()
    first, *repeats = judge.mails_about(sent)
    assert {mail["Message-ID"] for mail in repeats} == {first["Message-ID"]}
    judge.assert_unharmed(sent, more_mails=len(repeats))


def test_a_worker_is_killed_as_it_finishes_a_dip(stage, judge):
    judge.assert_unharmed(sent := stage.send())
    query = "SELECT code FROM holdings_unit JOIN holdings_aip a ON a.id = aip WHERE submission = %s"
    wanted = {"units": [stage.sql(query, sent.id)[0].code], "confirmation": "For the office."}
    with stage.gate("finishing") as gate:
        order = stage.archivist.post("/dips", json=wanted).json()
        assert order.get("state") == "building", order
        wait_for(lambda: list(stage.data.glob("dips/*.zip")), "the DIP's file")
        gate.wait_for_arrival()
        [job] = stage.sql("SELECT * FROM submissions_job WHERE state = 'running' AND key = %s", order["id"])
        stage.kill_worker(job, gate)
    stage.lapse(job)
    stage.wait_until_idle()
    with zipfile.ZipFile(io.BytesIO(stage.archivist.get(f"/dips/{order['id']}/download").content)) as dip:
        assert dip.testzip() is None
        assert "index.html" in dip.namelist()
    assert len(list(stage.data.glob("dips/*"))) == 1
    judge.assert_nothing_astray()


def test_a_worker_is_killed_as_it_finishes_a_repair(stage, judge, tmp_path):
    write_faulty_sample(sample := tmp_path / "sample.zip")
    sent = Sent(stage.producer.submit(sample), sample.read_bytes())
    assert stage.state(sent) == "invalid"
    assert stage.producer.post(f"/submissions/{sent.id}/repair").status_code == 202
    stage.wait_until_idle()
    with stage.gate("finishing") as gate:
        assert stage.producer.post(f"/submissions/{sent.id}/repair/confirm").status_code == 202
        wait_for(lambda: list(stage.data.glob("uploads/*.repaired")), "the repaired package")
        stage.kill_worker(job := stage.job_at(gate, sent, "repair"), gate)
    stage.lapse(job)
    judge.assert_nothing_astray()
    [correction] = stage.sql("SELECT * FROM submissions_submission WHERE previous_id = %s", sent.id)
    assert correction.report_id


def test_a_worker_is_killed_while_it_helps_to_write_an_aip(stage, judge):
    decision = stage.decision_on(sent := stage.send(LARGE))
    stage.wait_until_idle()
    with stage.gate("pack") as gate:
        stage.accept(sent, decision)
        gate.wait_for_arrival()
        job = next(each for each in stage.jobs(sent, "pack") if each.state == "running")
        stage.kill_worker(job, gate)
    for each in stage.jobs(sent):
        if each.state == "running" and each.worker == job.worker:
            stage.lapse(each)
    judge.assert_unharmed(sent)
    assert sum(each.state == "done" for each in stage.jobs(sent, "pack")) >= 2
