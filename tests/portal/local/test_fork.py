"""What a service that is forked from the supervisor must not take along."""

import subprocess
import sys

import pytest

from tests.support.portal_services import environment_without_settings

SUPERVISOR = """
import fcntl, pathlib, signal, threading
from contextlib import suppress
from portal.local.child import ForkedService
from portal.storage.stores import StoreDown
from portal.storage.replicas import answer_of

signal.signal(signal.SIGTERM, lambda *_: print("the supervisor's handler"))
fcntl.flock(lock := open("lock", "w"), fcntl.LOCK_EX)
with suppress(StoreDown):
    answer_of("a store", threading.Event().wait, 0)
service = ForkedService("service", ["service", "an argument"], pathlib.Path("log").absolute())
service.start()
lock.close()
print(service.process.wait())
"""


@pytest.mark.parametrize(
    ("source", "status", "logged"),
    [
        ("import sys; print(__name__, sys.argv[1:])", 0, "__main__ ['an argument']"),
        ("import sys; sys.exit(7)", 7, ""),
        ("import sys; sys.exit('No data folder')", 1, "No data folder"),
        ("1 / 0", 1, "ZeroDivisionError: division by zero"),
        ("import atexit; atexit.register(print, 'tidied up')", 0, "tidied up"),
        ("import signal; signal.raise_signal(signal.SIGTERM)", -15, ""),
        ("import fcntl; fcntl.flock(open('lock'), fcntl.LOCK_EX); print('free')", 0, "free"),
        ("from portal.storage.replicas import answer_of; print(answer_of('a store', int, 60))", 0, "0"),
    ],
)
def test_it_runs_and_ends_as_a_new_interpreter_would(tmp_path, source, status, logged):
    (tmp_path / "service.py").write_text(source)
    done = subprocess.run([sys.executable, "-c", SUPERVISOR], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"{status}\n", "")
    assert (tmp_path / "log").read_text().strip().rpartition("\n")[2] == logged


def test_celery_leaves_the_current_folder_off_the_module_path(tmp_path):
    script = "import os, sys, portal.celery; print(os.getcwd() in sys.path)"
    command = [sys.executable, "-P", "-c", script]
    found = subprocess.check_output(command, cwd=tmp_path, env=environment_without_settings(), text=True)
    assert found == "False\n"
