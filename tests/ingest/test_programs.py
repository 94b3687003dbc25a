"""Which of the system's programs will do, and how the others are installed from a small local channel."""

import hashlib
import io
import json
import os
import platform
import signal
import socket
import stat
import subprocess
import sys
import tarfile
import threading
from base64 import b64encode
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from click.testing import CliRunner

from ingest import programs
from ingest.errors import SystemFault
from ingest.programs import JAVA, POSTGRESQL, VALKEY, VERAPDF
from portal.cli import main
from tests.support.documents import pdf
from tests.support.sip_builder import Sip

ACCESSIO = Path(sys.executable).with_name("accessio")
PLACEHOLDER = "/where/it/was/built"


def write_package(folder, name, version, file, text, depends=()):
    """Writes a conda package of one file, and returns its entry of the channel's index."""
    index = {"name": name, "version": version, "build": "0", "build_number": 0, "depends": list(depends)}
    index["subdir"] = folder.name
    listed = {"_path": file, "path_type": "hardlink", "file_mode": "text", "prefix_placeholder": PLACEHOLDER}
    members = {
        "info/index.json": json.dumps(index),
        "info/paths.json": json.dumps({"paths_version": 1, "paths": [listed]}),
        file: text,
    }
    path = folder / f"{name}-{version}-0.tar.bz2"
    with tarfile.open(path, "w:bz2") as package:
        for member, content in members.items():
            header = tarfile.TarInfo(member)
            header.size, header.mode = len(content), 0o755
            package.addfile(header, io.BytesIO(content.encode()))
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return path.name, index | {"sha256": digest, "size": path.stat().st_size}


class Handler(SimpleHTTPRequestHandler):
    """Serves a channel, and holds each package back until the server's gate is open."""

    def do_GET(self):
        self.server.logins.add(self.headers["Authorization"])
        if self.path.endswith(".tar.bz2"):
            self.server.downloads.append(self.path.rpartition("/")[2])
            self.server.is_asked.set()
            self.server.gate.wait()
        super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The programs' folder, on a system that has nothing on its PATH and no network."""
    monkeypatch.setenv("PATH", str(tmp_path / "system/bin"))
    monkeypatch.setenv("ACCESSIO_PROGRAMS", str(tmp_path / "Programme für alle"))
    for name in ("JAVA_HOME", "ACCESSIO_VERAPDF"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ACCESSIO_CONDA_CHANNEL", f"http://127.0.0.1:{closed.getsockname()[1]}/closed")
        yield tmp_path / "Programme für alle"


@pytest.fixture
def channel(folder, tmp_path, monkeypatch):
    """A folder with stand-ins: Valkey in two versions, a library that it needs, and veraPDF."""
    script = f"#!/bin/sh\necho {PLACEHOLDER}\n"
    packages = {
        "noarch": [
            (VALKEY.package, VALKEY.version, VALKEY.file, script, ["library"]),
            (VALKEY.package, "99", VALKEY.file, script),
            ("library", "1", "lib/library", "needed"),
        ],
        "linux-64": [(VERAPDF.package, VERAPDF.version, VERAPDF.file, "jar", ["openjdk"])],
    }
    for subdir, listed in packages.items():
        (part := tmp_path / "channel" / subdir).mkdir(parents=True)
        index = {"info": {"subdir": subdir}, "packages": dict(write_package(part, *each) for each in listed)}
        (part / "repodata.json").write_text(json.dumps(index))
    monkeypatch.setenv("ACCESSIO_CONDA_CHANNEL", str(tmp_path / "channel"))
    return tmp_path / "channel"


@pytest.fixture
def mirror(channel, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=channel)) as server:
        server.downloads, server.logins = [], set()
        server.is_asked, server.gate = threading.Event(), threading.Event()
        monkeypatch.setenv("ACCESSIO_CONDA_CHANNEL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.gate.set()
        server.shutdown()


def setup(*arguments):
    return CliRunner().invoke(main, ["setup", *arguments], catch_exceptions=False)


def start_setup():
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([ACCESSIO, "setup", "valkey"], text=True, process_group=0, **streams)


def put(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


def saying(path, text):
    return put(path, f"#!/bin/sh\necho '{text}'\n")


def installed(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


def test_the_pinned_version_is_installed_once_with_what_it_needs_and_for_every_user(folder, mirror, capfd):
    mirror.gate.set()
    umask = os.umask(0o077)
    try:
        server = VALKEY.provide()
    finally:
        os.umask(umask)
    prefix = folder / f"valkey-server-{VALKEY.version}"
    assert subprocess.check_output([server], text=True) == f"{prefix}\n"
    assert ((prefix / "lib/library").read_text(), installed(folder)) == ("needed", [prefix.name])
    assert all(path.stat().st_mode & stat.S_IROTH for path in (folder, *folder.rglob("*")))
    output, progress = capfd.readouterr()
    assert (output, "Installing Valkey" in progress, " MB\n" in progress) == ("", True, True)
    assert (VALKEY.provide(), len(mirror.downloads), capfd.readouterr().err) == (server, 2, "")


def test_verapdf_comes_without_a_second_java(folder, channel):
    assert VERAPDF.provide().read_text() == "jar"


def test_of_several_that_start_at_once_one_downloads(mirror):
    with ExitStack() as stack:
        first = stack.enter_context(start_setup())
        stack.callback(mirror.gate.set)
        assert mirror.is_asked.wait(60)
        with start_setup() as second:
            waiting = second.stderr.readline()
            mirror.gate.set()
            assert waiting.startswith("Waiting for another process")
            assert (first.wait(), second.wait(), len(mirror.downloads)) == (0, 0, 2)
            assert first.stdout.read() == second.stdout.read() == f"Valkey      {VALKEY.find()}\n"


def test_an_installation_that_was_killed_counts_for_nothing_and_is_made_anew(folder, mirror):
    with start_setup() as killed:
        is_midway = mirror.is_asked.wait(60)
        os.killpg(killed.pid, signal.SIGKILL)
    assert is_midway
    prefix = folder / f"valkey-server-{VALKEY.version}"
    put(prefix / VALKEY.file, "half of it")
    stray = put(prefix / "lib/stray")
    assert VALKEY.find() is None
    mirror.gate.set()
    assert str(prefix) in VALKEY.provide().read_text()
    assert (stray.exists(), installed(folder)) == (False, [prefix.name])


def test_a_folder_that_was_moved_is_installed_anew(folder, channel, tmp_path, monkeypatch):
    VALKEY.provide()
    monkeypatch.setenv("ACCESSIO_PROGRAMS", str(folder.rename(tmp_path / "moved")))
    assert str(tmp_path / "moved") in VALKEY.provide().read_text()


def test_a_program_that_was_deleted_from_its_folder_is_installed_anew(channel):
    VALKEY.provide().unlink()
    assert VALKEY.provide().exists()


def test_a_package_with_another_checksum_is_refused(channel, mirror):
    mirror.gate.set()
    write_package(channel / "noarch", "library", "1", "lib/library", "another")
    with pytest.raises(SystemFault, match=r"(?i)hash"):
        VALKEY.provide()
    assert VALKEY.find() is None


def test_a_download_that_falls_silent_is_given_up(folder, mirror):
    script = "import sys, ingest.conda as it; it.PATIENCE_SECONDS = 2; sys.exit(it.main(*sys.argv[1:]))"
    command = [sys.executable, "-c", script, folder / "library", "lib/library", "A library", "library"]
    outcome = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (outcome.returncode, "was silent for 2 s" in outcome.stdout) == (1, True)
    assert not programs.is_complete(folder / "library", "lib/library")


def test_a_mirrors_password_is_sent_and_neither_shown_nor_kept(folder, mirror, monkeypatch, capfd):
    mirror.gate.set()
    monkeypatch.setenv("ACCESSIO_CONDA_CHANNEL", f"http://anna:hush%21@127.0.0.1:{mirror.server_port}")
    VALKEY.provide()
    with pytest.raises(SystemFault, match="openjdk") as fault:
        JAVA.provide()
    assert mirror.logins == {f"Basic {b64encode(b'anna:hush!').decode()}"}
    kept = "".join(path.read_text() for path in folder.rglob("*.json"))
    assert "127.0.0.1" in kept
    assert "hush" not in f"{kept} {fault.value} {capfd.readouterr()}"


def test_without_a_network_setup_names_all_that_is_missing(folder):
    result = setup("valkey", "verapdf")
    assert (result.exit_code, result.stdout, installed(folder)) == (3, "", [])
    for words in ("Connection refused", "ACCESSIO_CONDA_CHANNEL", "install valkey-server", "install veraPDF"):
        assert words in result.stderr


def test_without_a_network_only_a_check_that_needs_java_gets_no_verdict(folder, tmp_path):
    sip = Sip(type="FILES")
    sip.add_document("content/d0001/a.pdf", pdf("1b"))
    command = [ACCESSIO, "validate", "--json", sip.write_zip(tmp_path)]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert (refused.returncode, refused.stdout) == (3, "")
    assert "Or install Java 17 or later" in refused.stderr
    lesser = subprocess.run([*command, "--no-validity"], capture_output=True, text=True)
    assert (lesser.returncode, lesser.stderr) == (0, "")


def test_a_folder_that_cannot_be_made_is_named(folder):
    folder.write_text("a file")
    with pytest.raises(SystemFault, match="ACCESSIO_PROGRAMS names another folder"):
        VALKEY.provide()


def test_the_folder_must_be_given_in_full(folder, monkeypatch):
    monkeypatch.setenv("ACCESSIO_PROGRAMS", "programs")
    result = setup()
    assert result.exit_code == 3
    assert result.stderr.count("ACCESSIO_PROGRAMS must be the full path") == 1


def test_an_installation_that_the_user_cannot_write_to_is_read_and_then_left_alone(
    channel, tmp_path, monkeypatch
):
    monkeypatch.delenv("ACCESSIO_PROGRAMS")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("sys.prefix", str(tmp_path / "venv"))
    server = VALKEY.provide()
    assert server.is_relative_to(tmp_path / "venv")
    monkeypatch.setattr(programs, "_is_writable", lambda path: path.is_relative_to(tmp_path / "home"))
    assert VERAPDF.provide().is_relative_to(tmp_path / "home")
    assert VALKEY.provide() == server


def test_the_systems_is_taken_until_the_pinned_one_is_asked_for(folder, channel, tmp_path):
    server = saying(tmp_path / "system/bin/redis-server", "Redis server v=7.0.15 sha=0")
    assert (setup("valkey").stdout, folder.exists()) == (f"Valkey      {server}\n", False)
    assert setup("valkey", "--pinned").exit_code == 0
    assert VALKEY.provide().is_relative_to(folder)


def test_a_redis_that_is_too_old_or_from_a_wheel_is_passed_over(folder, tmp_path, monkeypatch):
    saying(tmp_path / "venv/bin/redis-server", "Redis server v=6.2.14 sha=0")
    saying(tmp_path / "system/bin/redis-server", "Redis server v=5.0.3 sha=0")
    monkeypatch.setattr("sys.prefix", str(tmp_path / "venv"))
    monkeypatch.setenv("PATH", f"{tmp_path}/venv/bin", prepend=os.pathsep)
    assert VALKEY.find() is None
    server = saying(tmp_path / "system/bin/valkey-server", "Valkey server v=8.1.1 sha=0")
    assert VALKEY.find() == server


@pytest.mark.parametrize(
    ("version", "share", "lacks", "fits"),
    [
        ("18.1 (Debian 18.1-1)", "share/postgresql/18", "", True),
        ("18.6", "lib/postgresql/18/share", "", True),
        ("18.6", "share/postgresql/17", "", False),
        ("18.6", "share/postgresql/18", "pg_dump", False),
        ("18beta1", "share/postgresql/18", "", False),
        ("15.18", "share/postgresql/18", "", False),
        ("19.0", "share/postgresql/18", "", False),
    ],
)
def test_the_systems_postgresql(folder, tmp_path, version, share, lacks, fits):
    server = saying(tmp_path / "usr/lib/postgresql/18/bin/postgres", f"postgres (PostgreSQL) {version}")
    for tool in {"initdb", "pg_dump", "psql"} - {lacks}:
        put(server.with_name(tool))
    put(tmp_path / "usr" / share / "extension/pg_trgm.control")
    (tmp_path / "system/bin").mkdir(parents=True)
    (tmp_path / "system/bin/postgres").symlink_to(server)
    assert (POSTGRESQL.find() == server) == fits


@pytest.mark.parametrize(
    ("change", "fits"),
    [
        ({}, True),
        ({"JAVA_VERSION": "11.0.2"}, False),
        ({"JAVA_VERSION": "1.8.0_402"}, False),
        ({"MODULES": "java.base"}, False),
        ({"OS_ARCH": "sparc"}, False),
    ],
)
def test_the_systems_java(folder, tmp_path, monkeypatch, change, fits):
    release = {
        "JAVA_VERSION": "21",
        "OS_ARCH": platform.machine(),
        "MODULES": " ".join(programs.JAVA_MODULES),
    }
    put(tmp_path / "jdk/release", "".join(f'{key}="{value}"\n' for key, value in (release | change).items()))
    java = put(tmp_path / "jdk/bin/java")
    put(programs.java_library(java))
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "jdk"))
    assert JAVA.find() == (java if fits else None)


@pytest.mark.parametrize(("name", "fits"), [("cli-1.32.1.jar", True), ("cli-1.30.2.jar", False)])
def test_the_systems_verapdf(folder, tmp_path, monkeypatch, name, fits):
    monkeypatch.setenv("PATH", str(put(tmp_path / "verapdf/verapdf").parent))
    jar = put(tmp_path / "verapdf/bin" / name)
    assert VERAPDF.find() == (jar if fits else None)
