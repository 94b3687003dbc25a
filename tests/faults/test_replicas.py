"""The worker and the S3 server are killed while AIPs are copied and mended, and a replica's disk fills up."""

import shutil
from contextlib import contextmanager

import pytest

from portal.local.sockets import Sockets
from tests.support.aips import files_in, overwrite
from tests.support.faults.s3_gate import REQUESTS, S3Gate
from tests.support.faults.small_disk import as_seen_by, full, with_small_disk
from tests.support.faults.stage import Stage, kill, settings
from tests.support.holdings import FIRST
from tests.support.portal_api import wait_for
from tests.support.portal_process import ACCESSIO, Portal
from tests.support.seaweed import Seaweed

VICTIMS = ["worker", "s3"]


class Replicated(Stage):
    """A portal with a replica in S3 and one on a small disk."""

    def begin_archiving(self):
        self.wait_until_idle()
        sent = self.send()
        self.accept(sent, self.decision_on(sent) | {"aip_per_dossier": False})
        return sent

    def archived_aip(self):
        sent = self.begin_archiving()
        assert self.state(sent) == "archived"
        self.wait_until_idle()
        return sent, self.aip_of(sent)

    def aip_of(self, sent):
        return str(self.sql("SELECT id FROM holdings_aip WHERE submission = %s", sent.id)[0].id)

    def audit(self, aip):
        assert self.archivist.post(f"/aips/{aip}/audits").status_code == 202

    def strike(self, victim, gate):
        """Kills the S3 server, or each worker that has a job."""
        if victim == "s3":
            self.s3.kill()
            return
        jobs = self.sql("SELECT * FROM submissions_job WHERE state = 'running' AND queue = 'bulk'")
        assert jobs
        kill(*map(self.worker_of, jobs))
        if gate:
            gate.forget_the_dead()
        for job in jobs:
            self.lapse(job)

    def recover(self, victim, is_done):
        if victim == "s3":
            wait_for(lambda: self.fault_of(self.bucket.location), "the store to be shown as down")
            assert not is_done()
            self.s3.start()

        def has_recovered():
            self.skip_pauses()
            return is_done()

        self.sweep_until(has_recovered, "the work to go on")
        self.wait_until_idle()

    def sweep_until(self, condition, what):
        """Asks for sweeps again and again, since one is dropped while another still runs."""

        def has_swept():
            self.schedule("portal.holdings.tasks.look_after")
            return condition()

        wait_for(has_swept, what)

    def fault_of(self, location):
        return self.sql("SELECT fault FROM holdings_store WHERE location = %s", location)[0].fault

    def has_put_off_copying(self, sent, location):
        return any(job.error and job.arguments["store"] == location for job in self.jobs(sent, "copy"))

    def is_archived(self, sent):
        return self.archivist.get(f"/submissions/{sent.id}").json()["state"] == "archived"

    def copies_of(self, aip):
        in_s3 = self.bucket.files_in(max(self.bucket.keys(aip), key=len))
        return [files_in(self.data / "aips" / aip), files_in(self.disk / aip), in_s3]

    def was_mended(self, aip):
        return self.sql("SELECT id FROM holdings_audit WHERE aip_id = %s AND faults_left = 0", aip)

    def assert_no_litter(self):
        assert self.bucket.unfinished_uploads() == []
        assert not self.sql("SELECT id FROM submissions_job WHERE state = 'failed'")


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    folder, disk = tmp_path_factory.mktemp("replicas"), tmp_path_factory.mktemp("disk")
    with Seaweed(tmp_path_factory.mktemp("s3")) as s3, S3Gate(s3.port) as gate:
        bucket = s3.bucket(is_locked=True)
        environment = settings(folder, scratch := tmp_path_factory.mktemp("scratch")) | s3.environment(
            gate.port
        )
        environment["ACCESSIO_AIP_REPLICAS"] = f"{disk},{bucket.location}"
        with Portal(folder / "data", environment, [*with_small_disk(disk), ACCESSIO]) as portal:
            stage = Replicated(portal.start(), Sockets.behind(portal.folder.sockets), scratch)
            stage.s3, stage.s3_gate, stage.bucket = s3, gate, bucket
            stage.disk = as_seen_by(portal.process, disk)
            stage.disk_location = str(disk)
            yield stage


@contextmanager
def held(stage, step):
    """Yields a function that kills its victim once a worker is at a step: a request to S3, or a gate."""
    if step in REQUESTS:
        with stage.s3_gate.holding(step) as wait:
            yield lambda victim: (wait(), stage.strike(victim, None))
    else:
        with stage.gate(step) as gate:
            yield lambda victim: (gate.wait_for_arrival(), stage.strike(victim, gate))


@pytest.mark.parametrize(
    ("victim", "step"),
    [*((victim, step) for victim in VICTIMS for step in REQUESTS), ("worker", "copy-recording")],
)
def test_a_kill_while_copying(stage, victim, step):
    with held(stage, step) as strike:
        sent = stage.begin_archiving()
        strike(victim)
        assert not stage.is_archived(sent)
    stage.recover(victim, lambda: stage.is_archived(sent))
    main, *replicas = stage.copies_of(aip := stage.aip_of(sent))
    assert (replicas, stage.bucket.keys(aip)) == ([main, main], [f"{aip}.tar"])
    stage.assert_no_litter()


@pytest.mark.parametrize(("victim", "step"), [(victim, step) for victim in VICTIMS for step in REQUESTS])
def test_a_kill_while_the_copy_in_s3_is_mended(stage, victim, step):
    _, aip = stage.archived_aip()
    sound = stage.copies_of(aip)
    stage.bucket.damage(f"{aip}.tar", FIRST)
    with held(stage, step) as strike:
        stage.audit(aip)
        strike(victim)
    audited = "SELECT id FROM holdings_audit WHERE aip_id = %s AND store LIKE 's3%%' "
    audited += "AND coalesce(faults_left, fault_count) = 0"
    stage.recover(victim, lambda: stage.sql(audited, aip))
    assert (stage.copies_of(aip), len(stage.bucket.keys(aip))) == (sound, 2)
    assert stage.was_mended(aip)
    stage.assert_no_litter()


@pytest.mark.parametrize(
    ("victim", "step"), [("worker", "read"), ("s3", "read"), ("worker", "audit-recording")]
)
def test_a_kill_while_the_folders_are_mended_from_s3(stage, victim, step):
    _, aip = stage.archived_aip()
    sound = stage.copies_of(aip)
    for store in (stage.data / "aips", stage.disk):
        overwrite(store / aip / "data/mets.xml", b"Rotten")
    with held(stage, step) as strike:
        stage.audit(aip)
        strike(victim)
    stage.recover(victim, lambda: files_in(stage.disk / aip) == sound[1])
    assert stage.copies_of(aip) == sound
    assert list(files_in(stage.data / "aips/.set-aside" / aip).values()) == [b"Rotten"]
    assert stage.was_mended(aip)
    stage.assert_no_litter()


@pytest.mark.parametrize("is_known_to_be_full", [False, True])
def test_a_full_replica_delays_the_receipt_and_fails_nothing(stage, is_known_to_be_full):
    with full(stage.disk):
        if is_known_to_be_full:
            stage.sweep_until(lambda: stage.fault_of(stage.disk_location), "the survey of the stores")
        sent = stage.begin_archiving()
        wait_for(lambda: stage.has_put_off_copying(sent, stage.disk_location), "the copy to be put off")
        assert stage.fault_of(stage.disk_location)
        assert stage.archivist.get(f"/submissions/{sent.id}").json()["state"] == "archiving"
        assert not (stage.disk / stage.aip_of(sent)).exists()
    stage.recover("disk", lambda: stage.is_archived(sent))
    main, *replicas = stage.copies_of(stage.aip_of(sent))
    assert (replicas, list(stage.disk.glob(".partial*"))) == ([main, main], [])
    stage.assert_no_litter()


def test_a_new_machine_gets_the_holdings_back_from_s3_alone(stage, make_portal):
    _, aip = stage.archived_aip()
    portal = make_portal(ACCESSIO_AIP_REPLICAS=stage.bucket.location, **stage.s3.environment())
    rebuilt = portal.manage("rebuild_holdings")
    assert rebuilt.returncode == 0, rebuilt.stderr
    assert files_in(portal.data / "aips" / aip) == files_in(stage.data / "aips" / aip)
    units = portal.start().api("archivist").get("/holdings").json()
    assert units["count"] == stage.archivist.get("/holdings").json()["count"] > 0

    portal.stop()
    shutil.rmtree(portal.data / "postgres")
    archivist = portal.start().api("archivist")
    wait_for(lambda: archivist.get("/holdings").json().get("count") == units["count"], "it to catch up")
