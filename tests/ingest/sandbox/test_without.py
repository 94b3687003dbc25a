"""A kernel without Landlock: the check still runs, and says so."""

import json
import subprocess
import sys

import pytest

from ingest import sandbox
from ingest.errors import SystemFault
from ingest.sandbox import kernel
from ingest.scan import ShardResult
from tests.support.portal_process import ACCESSIO
from tests.support.sip_builder import Sip

# The kernel itself then answers as one that is too old does.
WITHOUT_LANDLOCK = """
import errno, os, sys
from py_landlock.prctl import set_no_new_privs
from ingest.sandbox import system_calls as calls

calls._program = lambda _: [
    calls._step(calls._LOAD, calls._NUMBER_AT),
    calls._on((444, 444), calls._fail(errno.ENOSYS)),
    calls._step(calls._RETURN, calls._ALLOW),
]
set_no_new_privs()
calls.install_filter(0)
os.execv(sys.argv[1], sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it hides Landlock by seccomp")
def test_the_report_names_the_missing_sandbox_and_keeps_its_verdict(tmp_path):
    command = [sys.executable, "-c", WITHOUT_LANDLOCK, ACCESSIO, "validate", "--json"]
    report = json.loads(subprocess.check_output([*command, Sip().write_zip(tmp_path)]))
    (found,) = report["findings"]
    assert (report["verdict"], found["code"]) == ("valid", "sandbox-missing")
    assert "Landlock" in found["message"]
    assert report["not_checked"] == ["virus"]


def test_a_stored_shard_keeps_the_reason():
    stored = ShardResult(0, {}, [], {}, [], None, "No Landlock").to_bytes()
    assert ShardResult.from_bytes(stored).why_no_sandbox == "No Landlock"


@pytest.mark.parametrize(
    ("missing", "setting", "is_allowed"),
    [("", "", True), ("", "false", True), ("why", "", False), ("why", "0", False), ("why", "True", True)],
)
def test_conversion_needs_a_sandbox_or_the_setting(monkeypatch, missing, setting, is_allowed):
    monkeypatch.setattr(kernel, "why_missing", lambda: missing)
    monkeypatch.setenv(sandbox.CONVERT_WITHOUT_SANDBOX, setting)
    assert sandbox.conversion_is_allowed() == is_allowed


def test_an_unclear_setting_is_named(monkeypatch):
    monkeypatch.setenv(sandbox.CONVERT_WITHOUT_SANDBOX, "maybe")
    with pytest.raises(SystemFault, match="ACCESSIO_CONVERT_WITHOUT_SANDBOX must be true or false"):
        sandbox.conversion_is_allowed()
