"""Against the real clamd, with a signature of our own."""

import hashlib
import random
import socket
import threading

import pytest

from ingest.errors import SystemFault
from tests.support.documents import pdf, scan_files, scan_path, zipped
from tests.support.tools import MARK, VIRUS, running_clamd
from tests.support.zips import Entry, write_zip

MIB = 2**20


def marked(size):
    return random.Random(1).randbytes(size - len(MARK)) + MARK


@pytest.fixture(scope="module")
def port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def clamd(port):
    """Silent about what lies between its two limits, as clamd is by default."""
    with running_clamd(
        "MaxFileSize 1M", "StreamMaxLength 2M", "TCPAddr 127.0.0.1", f"TCPSocket {port}"
    ) as path:
        yield path


@pytest.fixture(params=["socket", "tcp"])
def address(request, clamd, port):
    return clamd if request.param == "socket" else f"127.0.0.1:{port}"


def test_viruses_are_found_beside_the_other_checks(tmp_path, address):
    files = {"a.pdf": pdf("1b"), "b": marked(600_000), "c.zip": zipped({"inner": MARK}), "empty": b""}
    scan = scan_files(tmp_path, files, clamd=address, algorithms=frozenset({"MD5"}))
    assert [file.virus for file in scan] == [None, VIRUS, VIRUS, None]
    assert (scan[0].format.puid, scan[1].digests["MD5"]) == ("fmt/354", hashlib.md5(files["b"]).hexdigest())
    assert scan.not_checked == ["text"]


def test_a_file_above_the_size_that_clamd_reads_is_not_clean(tmp_path, clamd):
    scan = scan_files(tmp_path, {"a": marked(MIB), "b": marked(MIB + 1)}, clamd=clamd, clamd_max_bytes=MIB)
    assert [(file.virus, file.unchecked) for file in scan] == [(VIRUS, ()), (None, ("virus",))]
    assert "virus" in scan.not_checked


def test_a_file_that_clamd_refuses_is_not_clean(tmp_path, address):
    files = {"a": marked(20 * MIB), "b": MARK}
    scan = scan_files(tmp_path, files, clamd=address, formats=False, algorithms=frozenset({"MD5"}))
    assert [(file.virus, file.unchecked) for file in scan] == [(None, ("virus",)), (VIRUS, ())]
    assert scan[0].digests["MD5"] == hashlib.md5(files["a"]).hexdigest()


def test_a_limit_that_clamd_reports_is_neither_clean_nor_a_virus(tmp_path):
    with running_clamd("MaxFileSize 1M", "AlertExceedsMax yes") as address:
        (file,) = scan_files(tmp_path, {"a": marked(2 * MIB)}, clamd=address)
    assert (file.virus, file.unchecked) == (None, ("virus",))


def test_a_damaged_file_does_not_upset_the_next(tmp_path, clamd):
    path = write_zip(tmp_path, Entry("a", bytes(600_000), both={"crc": 1}), Entry("b", MARK))
    damaged, infected = scan_path(path, clamd=clamd)
    assert (damaged.fault.code, infected.virus) == ("file-unreadable", VIRUS)


def test_clamd_down(tmp_path):
    with running_clamd() as address:
        assert scan_files(tmp_path, {"a": MARK}, clamd=address)[0].virus == VIRUS
    with pytest.raises(SystemFault, match=r"clamd .* cannot be reached"):
        scan_files(tmp_path, {"a": MARK}, clamd=address)


@pytest.mark.parametrize("reply", [b"", b"stream: O", b"Error writing to temporary file. ERROR\0"])
def test_anything_but_a_verdict_is_the_fault_of_the_system(tmp_path, reply):
    def answer_once():
        with server.accept()[0] as connection:
            connection.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer_once).start()
        with pytest.raises(SystemFault, match="clamd"):
            scan_files(tmp_path, {"a": b"text"}, clamd=f"127.0.0.1:{server.getsockname()[1]}")
