"""Holds the portal's processes at a known point, so that a fault strikes there and nowhere else.

A gate is a lock in the portal's database. Triggers that the tests add wait for it, and so does the
stand-in for veraPDF, through a porter, since its sandbox has no way to the database.
The product knows nothing of them.
"""

import os
import time
from contextlib import suppress
from threading import Thread

import psycopg

from tests.support.portal_api import wait_for
from tests.support.tools import STAND_IN, command

TRIGGERS = {
    "plan": "BEFORE INSERT ON submissions_job FOR EACH ROW WHEN (new.kind = 'scan')",
    "conclude-describing": "BEFORE INSERT ON submissions_unit",
    "conclude": "BEFORE INSERT ON submissions_packagefile",
    "archive-loading": "BEFORE INSERT ON holdings_unit",
    "copy-recording": "BEFORE INSERT ON holdings_copy",
    "admitting": "BEFORE INSERT ON holdings_archiveddelivery",
    "audit-recording": "BEFORE UPDATE ON holdings_audit",
    "pack": "BEFORE UPDATE ON submissions_job FOR EACH ROW WHEN (new.kind = 'pack' AND new.state = 'done')",
    "shard": "BEFORE UPDATE ON submissions_job FOR EACH ROW WHEN (new.kind = 'scan' AND new.state = 'done')",
    "mail": "BEFORE DELETE ON mail_outgoingmail",
    "finishing": "BEFORE UPDATE ON submissions_job FOR EACH ROW WHEN (new.state = 'done')",
    "second-try": "BEFORE UPDATE ON submissions_job FOR EACH ROW WHEN (old.tries = 1 AND new.tries = 2)",
}
AT_COMMIT = {"receiving": "AFTER INSERT ON submissions_submission INITIALLY DEFERRED FOR EACH ROW"}
# The findings are read for the AIP's report, when the first bag is half written.
TABLE_LOCKS = {"archive-writing": "submissions_finding"}

WAIT_AT_GATE = """
CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtext(TG_NAME));
    RETURN coalesce(new, old);
END $$
"""
WAIT_IN_SCAN = """
import os, time
open("knock", "w").close()
while os.path.exists("knock") or os.path.exists("heard"):
    time.sleep(0.02)
os.unlink("let in")
"""


def gated_verapdf(folder):
    """The gate "scan": a shard with a PDF/A file waits there while its files lie unpacked."""
    return command(folder, WAIT_IN_SCAN + STAND_IN)


def _serve_as_porter(url, scratch):
    """Waits at the gate "scan" for each stand-in that knocks, until the scratch space is gone."""
    while os.path.exists(scratch):  # noqa: PTH110  # Unlike Path.exists, it never raises.
        with suppress(OSError):
            for knock in scratch.glob("accessio-scan-*/knock"):
                Thread(
                    target=_let_in, args=(url, knock.rename(knock.with_name("heard"))), daemon=True
                ).start()
        time.sleep(0.05)


def _let_in(url, heard):
    with suppress(OSError):  # The folder is gone with its worker.
        try:
            with psycopg.connect(url) as database:
                database.execute("SELECT pg_advisory_xact_lock_shared(hashtext('scan'))")
            heard.rename(heard.with_name("let in"))
        except psycopg.Error:
            heard.unlink()


def install_gates(url, scratch):
    Thread(target=_serve_as_porter, args=(url, scratch), daemon=True).start()
    with psycopg.connect(url, autocommit=True) as database:
        database.execute(WAIT_AT_GATE)
        for kind, triggers in {"TRIGGER": TRIGGERS, "CONSTRAINT TRIGGER": AT_COMMIT}.items():
            for name, event in triggers.items():
                database.execute(f'CREATE {kind} "{name}" {event} EXECUTE FUNCTION wait_at_gate()')


class Gate:
    """Shut from the start, until `open` or the end of its `with`."""

    def __init__(self, url, name):
        self.name = name
        self._database = psycopg.connect(url)
        if name in TABLE_LOCKS:
            self._database.execute(f"LOCK {TABLE_LOCKS[name]}")
        else:
            self._database.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [name])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.open()

    def open(self):
        with suppress(psycopg.OperationalError):  # Open already, or gone with the database.
            self._database.rollback()
        self._database.close()

    def wait_for_arrival(self):
        wait_for(self._waiting, f"a process at the gate {self.name}")

    def forget_the_dead(self):
        """A session that waits for a lock does not notice that its client has died."""
        for session in self._waiting():
            self._database.execute("SELECT pg_terminate_backend(%s, 60000)", [session])

    def _waiting(self):
        self._database.execute("SELECT pg_stat_clear_snapshot()")
        rows = self._database.execute(
            "SELECT pid FROM pg_stat_activity "
            "WHERE backend_type = 'client backend' AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        return [session for (session,) in rows]
