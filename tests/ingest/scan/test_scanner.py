import hashlib
import json
import os
import random
import tempfile
import zlib
from itertools import accumulate
from pathlib import Path

import pytest

from ingest.container import open_container
from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.scan import Scan, ScanOptions, Shard, ShardResult, plan_shards, scan_shard, shards
from ingest.scan.scratch import scratch_folder
from ingest.sip.checksums import ALGORITHMS
from tests.support.documents import pdf, scan_files, scan_path
from tests.support.zips import Entry, write_zip


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def shards_of(path):
    with open_container(path, Limits()) as container:
        return plan_shards(container)


@pytest.mark.parametrize("formats", [True, False])
def test_digests_of_every_algorithm_across_shards(tmp_path, monkeypatch, formats):
    monkeypatch.setattr(shards, "SHARD_FILES", 2)
    files = {"a": b"", "b.txt": b"text", "c.pdf": pdf(), "d": random.Random(1).randbytes(700_000), "e": b"\0"}
    scan = scan_files(tmp_path, files, algorithms=frozenset(ALGORITHMS), formats=formats)
    expected = [
        {name: hashlib.new(name.replace("-", ""), data).hexdigest() for name in ALGORITHMS}
        for data in files.values()
    ]
    assert [file.digests for file in scan] == expected


def test_a_folder_is_scanned_like_a_zip(tmp_path):
    (tmp_path / "SIP").mkdir()
    files = {"SIP/a b.txt": b"text", "SIP/é.pdf": pdf("2b")}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    options = {"algorithms": frozenset({"MD5"})}
    assert list(scan_path(tmp_path / "SIP", **options)) == list(scan_files(tmp_path, files, **options))


def test_damaged_files_spoil_no_other_result(tmp_path, scratch):
    entries = [
        Entry("early.txt", both={"crc": 1}),
        Entry("../left out"),
        Entry("late.pdf", pdf() + bytes(2**20), both={"crc": 1}),
        Entry("liar.txt", local={"size": 1}),
        Entry("sound.txt", b"sound text"),
    ]
    *damaged, sound = scan_path(write_zip(tmp_path, *entries), algorithms=frozenset({"MD5"}))
    assert [(file.fault.code, file.fault.params, file.digests, file.format) for file in damaged] == [
        ("file-unreadable", {"reason": "crc", "entry": "early.txt"}, {}, None),
        ("file-unreadable", {"reason": "crc", "entry": "late.pdf"}, {}, None),
        ("container-unsafe-entry", {"reason": "local-header", "entry": "liar.txt"}, {}, None),
    ]
    assert (sound.digests["MD5"], sound.format.puid) == (hashlib.md5(b"sound text").hexdigest(), "x-fmt/111")
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    ("formats", "not_checked"),
    [(True, ["virus"]), (False, ["formats", "virus", "format-validity"])],
)
def test_what_did_not_run_is_listed(tmp_path, formats, not_checked):
    scan = scan_files(tmp_path, {"a.txt": b"text"}, formats=formats)
    assert scan.not_checked == [*not_checked, "text"]
    assert (scan[0].format is not None, scan.pronom_version is not None) == (formats, formats)


@pytest.mark.parametrize(
    ("sizes", "counts"),
    [([], []), ([1] * 7, [3, 3, 1]), ([5, 5, 1], [2, 1]), ([1, 99, 1], [1, 1, 1]), ([99, 0], [1, 1])],
)
def test_shards_are_cut_by_count_and_bytes(tmp_path, monkeypatch, sizes, counts):
    monkeypatch.setattr(shards, "SHARD_FILES", 3)
    monkeypatch.setattr(shards, "SHARD_BYTES", 10)
    planned = shards_of(
        write_zip(tmp_path, *(Entry(str(number), bytes(size)) for number, size in enumerate(sizes)))
    )
    assert [(shard.first, shard.count) for shard in planned] == list(
        zip(accumulate([0, *counts]), counts, strict=False)
    )
    assert sum(shard.size for shard in planned) == sum(sizes)


def test_traits_and_faults_go_by_index_across_shards(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_FILES", 2)
    scan = scan_path(write_zip(tmp_path, "a.txt", "b.txt", "c.csv", Entry("d.txt", both={"crc": 1})))
    assert scan.faults == {3: scan[3].fault}
    assert (scan.traits[2].format.puid, scan.traits[3].format) == ("x-fmt/18", None)


def test_shards_and_options_survive_json(tmp_path):
    (shard,) = shards_of(write_zip(tmp_path, "a", "b"))
    options = ScanOptions(
        frozenset({"MD5", "SHA-1"}), False, "/run/clamd", "verapdf", 5, schemas=(("a.xsd", "7"),)
    )
    assert Shard.from_json(json.loads(json.dumps(shard.as_json()))) == shard
    assert ScanOptions.from_json(json.loads(json.dumps(options.as_json()))) == options


def test_options_from_the_environment(monkeypatch):
    monkeypatch.setenv("ACCESSIO_CLAMD", "/run/clamd")
    monkeypatch.setenv("ACCESSIO_VERAPDF", "")
    monkeypatch.setenv("ACCESSIO_CLAMD_MAX_BYTES", "5")
    assert ScanOptions.from_environment(["MD5"]) == ScanOptions(
        frozenset({"MD5"}), True, "/run/clamd", None, 5
    )
    monkeypatch.setenv("ACCESSIO_CLAMD_MAX_BYTES", "25M")
    with pytest.raises(SystemFault, match="ACCESSIO_CLAMD_MAX_BYTES"):
        ScanOptions.from_environment()


def test_results_join_in_any_order_but_not_with_a_gap_or_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_FILES", 1)
    path = write_zip(tmp_path, *(Entry(name, name.encode()) for name in "abc"))
    a, b, c = (scan_shard(path, shard, ScanOptions(frozenset({"MD5"}), False)) for shard in shards_of(path))
    assert Scan([c, a, b])[2].digests == {"MD5": hashlib.md5(b"c").hexdigest()}
    for results in ([a, c], [a, b, b, c]):
        with pytest.raises(SystemFault):
            Scan(results)


def test_scratch_space_of_a_killed_process_is_removed_but_not_one_in_use(scratch):
    with scratch_folder(1) as in_use:
        abandoned = scratch / "accessio-scan-abandoned"
        abandoned.mkdir()
        (abandoned / "0.pdf").touch()
        for folder in (abandoned, in_use):
            os.utime(folder, (0, 0))
        with scratch_folder(1) as new:
            assert sorted(map(str, scratch.iterdir())) == sorted([in_use, new])


@pytest.mark.parametrize(
    ("size", "place"), [(shards.SHARD_BYTES, "memory"), (shards.SHARD_BYTES + 1, "scratch")]
)
def test_only_small_shards_are_unpacked_in_memory(tmp_path, scratch, monkeypatch, size, place):
    (tmp_path / "memory").mkdir()
    monkeypatch.setattr("ingest.scan.scratch._MEMORY", str(tmp_path / "memory"))
    monkeypatch.setattr("ingest.scan.scratch._MEMORY_TO_SPARE", 1)
    monkeypatch.delenv("TMPDIR")
    with scratch_folder(size) as folder:
        assert Path(folder).parent == tmp_path / place


def test_full_scratch_space_is_no_finding(tmp_path, scratch, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    path = write_zip(tmp_path, "a.txt")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):  # noqa: PT012
        patch.setattr(os, "write", full)
        scan_path(path)
    assert list(scratch.iterdir()) == []


def test_the_largest_shard_goes_first(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_FILES", 1)
    path = write_zip(tmp_path, Entry("a", b"1"), Entry("b", b"333"), Entry("c", b"1"))
    assert [shard.first for shard in shards.largest_first(shards_of(path))] == [1, 0, 2]


def test_a_single_digest_is_empty_unless_its_algorithm_was_asked_for(tmp_path):
    scan = scan_files(tmp_path, {"a": b"1", "b": b"2"}, algorithms=frozenset({"MD5"}), formats=False)
    assert (scan.digest(1, "MD5"), scan.digest(1, "SHA-1")) == (hashlib.md5(b"2").hexdigest(), "")


def test_a_shard_result_as_release_0_1_stored_it():
    traits = [["fmt/354", "PDF/A", "1b", "application/pdf"], True, None, "Virus", ["6.3.4-1"], ["virus"]]
    head = zlib.compress(json.dumps([0, [], [traits], [0], [], ["formats"], "V124"]).encode())
    file = ShardResult.from_bytes(len(head).to_bytes(4) + head).file(0)
    assert (file.format.puid, file.extension_mismatch, file.virus) == ("fmt/354", True, "Virus")
    assert (file.violations, file.unchecked, file.validator) == (("6.3.4-1",), ("virus",), "")
