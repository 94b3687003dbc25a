"""What a process in the sandbox can reach. Each try aims at something that the test has made."""

import ctypes
import json
import os
import resource
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

import pytest

from ingest import sandbox
from ingest.errors import SystemFault
from ingest.sandbox import Sandbox, kernel
from tests.support import intruder
from tests.support.outside import PROJECT, unavailable

IPC_PRIVATE, IPC_RMID = 0, 0
OLDER_LANDLOCK = """
import py_landlock
real = py_landlock.get_abi_version
py_landlock.get_abi_version = lambda: min(real(), {version})
"""


@pytest.fixture(autouse=True)
def needs_a_sandbox():
    if reason := sandbox.why_missing():
        unavailable(f"a sandbox is missing ({reason})")


@pytest.fixture
def targets(monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql://accessio:secret@database/accessio")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # A short path, for the sockets.
        outside, scratch, abstract = folder / "outside", folder / "scratch", uuid4().hex
        outside.mkdir()
        scratch.mkdir()
        for name in ("secret", "changed", "cut", "deleted", "moved", "given"):
            (outside / name).write_text(name)

        def server(family, kind, address):
            made = stack.enter_context(socket.socket(family, kind))
            made.bind(address)
            if kind == socket.SOCK_STREAM:
                made.listen()
            return made.getsockname()

        server(socket.AF_UNIX, socket.SOCK_STREAM, str(outside / "stream"))
        server(socket.AF_UNIX, socket.SOCK_STREAM, f"\0{abstract}")
        server(socket.AF_UNIX, socket.SOCK_DGRAM, str(outside / "datagrams"))
        libc = ctypes.CDLL(None)
        stack.callback(libc.shmctl, segment := libc.shmget(IPC_PRIVATE, 4096, 0o600), IPC_RMID, None)
        yield {
            "outside": str(outside),
            "given": str(outside / "given"),
            "scratch": str(scratch),
            "tcp": server(socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", 0))[1],
            "udp": server(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 0))[1],
            "abstract": abstract,
            "neighbour": stack.enter_context(subprocess.Popen(["cat"], stdin=subprocess.PIPE)).pid,
            "segment": segment,
        }


def intrusion(targets):
    return [sys.executable, "-c", Path(intruder.__file__).read_text(), json.dumps(targets)]


def successes(process, targets):
    outcomes = json.loads(process.communicate()[0])
    assert outcomes.keys() == intruder.tries(**targets).keys()
    assert Path(targets["scratch"], "copy").read_text() == "given"
    return {name for name, has_succeeded in outcomes.items() if has_succeeded}


def sandboxed(targets):
    box = Sandbox(Path(targets["scratch"]), [Path(targets["given"])])
    return successes(box.start(intrusion(targets), stdout=subprocess.PIPE), targets)


def can_read(path):
    return Sandbox().start(["cat", str(path)]).wait() == 0


def test_in_the_sandbox_every_try_fails(targets):
    assert sandboxed(targets) == set()


def test_outside_it_every_try_succeeds(targets):
    process = subprocess.Popen(intrusion(targets), stdout=subprocess.PIPE)
    assert successes(process, targets) == intruder.tries(**targets).keys()


@pytest.mark.parametrize("version", [1, 2, 3, 5])
def test_every_try_also_fails_with_only_what_an_older_landlock_has(targets, version, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(OLDER_LANDLOCK.format(version=version))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    asked = Sandbox().start_python("import py_landlock; exit(10 + py_landlock.get_abi_version())")
    assert 1 <= asked.wait() - 10 <= version
    assert sandboxed(targets) == set()


def test_where_the_kernel_has_no_sandbox_the_settings_still_stay_outside(targets, monkeypatch):
    monkeypatch.setattr(kernel, "why_missing", lambda: "No Landlock")
    assert intruder.tries(**targets).keys() - sandboxed(targets) == {"read a setting"}


def test_a_process_that_cannot_lock_itself_in_runs_nothing(tmp_path, monkeypatch):
    (tmp_path / "py_landlock.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert Sandbox(tmp_path).start(["touch", "ran"]).wait() == 1
    assert not (tmp_path / "ran").exists()


def test_of_a_checkout_only_the_engine_can_be_read(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(PROJECT))
    assert can_read(PROJECT / "ingest/errors.py")
    assert not can_read(PROJECT / "pyproject.toml")


@pytest.mark.parametrize("setting", ["ACCESSIO_DATA", "ACCESSIO_AIP_REPLICAS"])
def test_the_archives_folders_stay_closed_even_among_the_libraries(tmp_path, monkeypatch, setting):
    (data := tmp_path / "deep/data").mkdir(parents=True)
    (tmp_path / "link").symlink_to(data)
    for file in (library := tmp_path / "deep/library", record := data / "record"):
        file.touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv(setting, str(data))
    assert (can_read(library), can_read(record)) == (True, False)


def test_a_program_reads_its_installation_and_nothing_else_beside_it(tmp_path):
    for name in ("bin/tool", "lib/part", "share/accessio/record"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text('#!/bin/sh\ncat "$1"\n')
    (tool := tmp_path / "bin/tool").chmod(0o755)
    statuses = [
        Sandbox().start([str(tool), str(tmp_path / name)]).wait()
        for name in ("lib/part", "share/accessio/record")
    ]
    assert statuses == [0, 1]


def test_code_that_a_parser_leaves_in_its_scratch_folder_is_not_run_at_the_next_start(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(9)")
    monkeypatch.setenv("PYTHONPATH", f".{os.pathsep}")
    assert Sandbox(tmp_path).start(["true"]).wait() == 0


def test_limits_hold_for_the_program():
    box = Sandbox(limits={resource.RLIMIT_CPU: 7})
    assert (
        box.start(["sh", "-c", "ulimit -t; ulimit -c"], stdout=subprocess.PIPE).communicate()[0] == b"7\n0\n"
    )


def test_a_program_that_is_not_there_is_named(tmp_path):
    with pytest.raises(SystemFault, match="nothing cannot be started"):
        Sandbox().start([str(tmp_path / "nothing")])
