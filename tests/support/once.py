"""What is costly to make, and is made once in a run for all its processes. Nothing outlasts the run."""

import fcntl
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

_VARIABLE = "TEST_RUN_FOLDER"


@contextmanager
def run_folder():
    """Gives this process, and the workers that it starts, the place for `made_once`."""
    with tempfile.TemporaryDirectory(prefix="accessio-test-run-") as folder:
        os.environ[_VARIABLE] = folder
        yield


def made_once(name, fill):
    """The folder of this name. The first to ask has `fill` called with it, while the others wait."""
    folder = Path(os.environ[_VARIABLE], name)
    with folder.with_name(f"{name}.lock").open("a+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        lock.seek(0)
        if not lock.read():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            lock.write("filled")
    return folder
