"""A running portal, and the means to take a package through it and to stop it on the way."""

import signal
import weakref
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from uuid import uuid4

import psutil
import psycopg
from celery import Celery
from psycopg.rows import namedtuple_row

from tests.support.faults.gates import Gate, gated_verapdf, install_gates
from tests.support.faults.packages import LARGE, LARGE_SHARDS, SMALL, fresh_copy
from tests.support.portal_api import wait_for
from tests.support.portal_process import is_alive

CHECK_STEPS = ["plan", "scan", "conclude-describing", "conclude"]
STEPS = [*CHECK_STEPS, "archive-writing", "archive-loading"]
FILE_NAME = "package.zip"


def settings(folder, scratch):
    """The lease is long enough for a busy machine. Most tests skip the wait for it: see `Stage.lapse`."""
    return {
        "ACCESSIO_JOB_LEASE_SECONDS": 10,
        "ACCESSIO_JOB_SWEEP_SECONDS": 1,
        "ACCESSIO_JOB_RETRY_SECONDS": 1,
        "ACCESSIO_HOLDINGS_SWEEP_SECONDS": 3600,  # A test that wants it calls `Stage.schedule`.
        "ACCESSIO_DISK_RESERVE_BYTES": 1,
        "ACCESSIO_ARCHIVE_NAME": "Example Archive",
        "ACCESSIO_VERAPDF": gated_verapdf(folder),
        "TMPDIR": scratch,
    }


@dataclass
class Sent:
    """An upload that the portal has acknowledged."""

    id: str
    data: bytes
    size: str = SMALL


@contextmanager
def paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: process.status() == psutil.STATUS_STOPPED, "the process to stop")
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def kill(*processes):
    for process in processes:
        process.kill()
    wait_for(lambda: not any(map(is_alive, processes)), "the end of the killed")


class Stage:
    def __init__(self, portal, sockets, scratch):
        self.portal, self.sockets, self.scratch = portal, sockets, scratch
        self.data, self._database = portal.folder.path, None
        self.producer, self.archivist = portal.api("producer"), portal.api("archivist")
        install_gates(sockets.database_url, scratch)

    def sql(self, statement, *values):
        cursor = self._connection().execute(statement, values)
        return cursor.fetchall() if cursor.description else None

    def _connection(self):
        """The same one for as long as PostgreSQL lives, since a new one costs more than most queries."""
        if self._database is not None:
            with suppress(psycopg.OperationalError):
                return self._database.execute("").connection
        url = self.sockets.database_url
        self._database = psycopg.connect(url, autocommit=True, row_factory=namedtuple_row)
        weakref.finalize(self, self._database.close)
        return self._database

    def gate(self, name):
        return Gate(self.sockets.database_url, name)

    def post(self, data):
        return self.producer.post("/submissions", files={"file": (FILE_NAME, data)})

    def send(self, size=SMALL):
        response = self.post(data := fresh_copy(size))
        assert response.status_code == 201, response.text
        return Sent(response.json()["id"], data, size)

    def wait_for_first_bytes(self):
        wait_for(
            lambda: any(file.stat().st_size for file in self.data.glob("uploads/*")), "bytes on the disk"
        )

    def state(self, sent):
        """Once the portal has no more to do on it."""
        return self.archivist.settled_state(sent.id)

    def decision_on(self, sent):
        assert self.state(sent) == "invalid", self.jobs(sent)
        findings = self.archivist.get(f"/submissions/{sent.id}/findings?severity=error").json()["items"]
        waivers = {finding["code"]: "Agreed with the office." for finding in findings}
        return {"reference_code": uuid4().hex, "waivers": waivers, "aip_per_dossier": True}

    def accept(self, sent, decision=None):
        response = self.archivist.post(
            f"/submissions/{sent.id}/accept", json=decision or self.decision_on(sent)
        )
        assert response.status_code == 200, response.text

    def jobs(self, sent, kind="%"):
        query = "SELECT * FROM submissions_job WHERE submission_id = %s AND kind LIKE %s ORDER BY id"
        return self.sql(query, sent.id, kind)

    def wait_until_idle(self):
        query = (
            "SELECT kind FROM submissions_job WHERE state IN ('waiting', 'running') "
            "UNION SELECT subject FROM mail_outgoingmail"
        )
        wait_for(lambda: not self.sql(query), "all jobs to end and all mails to be sent")

    @contextmanager
    def held_in(self, step):
        """Sends a package, and yields it with the gate and the job once a worker is inside that step."""
        self.wait_until_idle()
        sent = None
        if step not in CHECK_STEPS:
            decision = self.decision_on(sent := self.send())
            self.wait_until_idle()
        with self.gate(step) as gate:
            if sent:
                self.accept(sent, decision)
            else:
                sent = self.send(LARGE if step == "scan" else SMALL)
            yield sent, gate, self.job_at(gate, sent, step.partition("-")[0])

    def job_at(self, gate, sent, kind):
        gate.wait_for_arrival()
        if kind == "scan":
            others_done = ["done"] * (LARGE_SHARDS - 1) + ["running"]
            wait_for(lambda: [job.state for job in self.jobs(sent, kind)] == others_done, "the other shards")
        job = self.jobs(sent, kind)[-1]
        assert job.state == "running"
        return job

    def worker_of(self, job):
        worker = psutil.Process(int(job.worker.rpartition(":")[2]))
        assert worker in self.portal.descendants()
        return worker

    def kill_worker(self, job, gate):
        worker = self.worker_of(job)
        kill(worker, *worker.children(recursive=True))
        gate.forget_the_dead()

    def lapse(self, job):
        """Skips the wait for the lease of a worker that no longer renews it."""
        query = "UPDATE submissions_job SET lease_ends_at = now() WHERE id = %s AND tries = %s"
        self.sql(query, job.id, job.tries)

    def skip_pauses(self):
        self.sql("UPDATE submissions_job SET due_at = now() WHERE state = 'waiting'")

    def tidy(self):
        self.schedule("portal.submissions.tasks.tidy")

    def schedule(self, task):
        """Sends now what the scheduler sends every few minutes."""
        with Celery(broker=f"redis+socket://{self.sockets.redis}", set_as_current=False) as app:
            app.send_task(task, queue="bulk")
