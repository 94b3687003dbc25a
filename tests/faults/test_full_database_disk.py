"""The one disk of `accessio serve` fills up, and takes the embedded PostgreSQL down with it."""

from contextlib import suppress

import psycopg
import pytest

from portal.local.folder import DataFolder
from portal.local.sockets import Sockets
from tests.support.faults.outcome import Judge
from tests.support.faults.packages import SMALL, fresh_copy
from tests.support.faults.small_disk import as_seen_by, full, with_small_disk
from tests.support.faults.stage import Stage, settings
from tests.support.portal_api import wait_for
from tests.support.portal_process import ACCESSIO, Portal, is_alive


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    folder, disk, scratch = map(tmp_path_factory.mktemp, ["full-database", "disk", "scratch"])
    with Portal(disk / "data", settings(folder, scratch), [*with_small_disk(disk), ACCESSIO]) as portal:
        portal.launch()
        portal.folder = DataFolder(as_seen_by(portal.process, disk / "data"))
        portal.wait_until_started()
        yield Judge(Stage(portal, Sockets(portal.folder.sockets.readlink()), scratch))


def exhaust_the_write_ahead_log(stage):
    """PostgreSQL stops once it needs a new segment and has no room for one."""
    database = stage.portal.child("postgres")

    def has_stopped():
        with suppress(psycopg.OperationalError):
            stage.sql("SELECT pg_logical_emit_message(true, 'ballast', repeat('x', 8000000))")
        return not is_alive(database)

    wait_for(has_stopped, "PostgreSQL to stop")


@pytest.mark.parametrize("step", ["scan", "conclude", "archive-writing"])
def test_work_resumes_once_there_is_room_after(step, stage, judge):
    with stage.held_in(step) as (sent, _, job):
        worker = stage.worker_of(job)
        worker.suspend()  # The gate falls with the database, and the worker must not slip through first.
        with full(stage.data):
            exhaust_the_write_ahead_log(stage)
            worker.resume()
            assert stage.post(fresh_copy(SMALL)).status_code >= 500
            restarts = stage.portal.output.count("The postgres process ended")
            wait_for(
                lambda: stage.portal.output.count("The postgres process ended") > restarts + 1,
                "a start that fails for want of room",
            )
    stage.portal.wait_until_healthy()
    stage.lapse(job)
    judge.assert_unharmed(sent)
