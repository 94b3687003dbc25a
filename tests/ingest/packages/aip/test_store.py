"""Whatever happens while they are written, the store holds only whole AIPs, and each once."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path
from uuid import UUID

import bagit
import pytest

from ingest.errors import SystemFault
from ingest.packages.aip import layout
from ingest.packages.aip.bags import staging
from ingest.packages.aip.writing import source
from tests.support.aips import files_in, make_aips, overwrite, run, summary_of
from tests.support.power_cut import Disk

KILLED_AT = """
import os, pathlib, signal, sys
from ingest.packages.aip.bags import fixity, staging, writer
from portal.cli import main

owner, name = {"write": (writer.BagWriter, "write"), "sync": (staging, "sync_tree"),
               "verify": (fixity.Auditor, "faults"), "rename": (pathlib.Path, "rename")}[sys.argv[1]]
original, calls = getattr(owner, name), iter(range(int(sys.argv[2])))

def dying(*arguments):
    if next(calls, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments)

setattr(owner, name, dying)
main(sys.argv[3:])
"""
OPTIONS = ("--per", "dossier", "--no-formats")


@pytest.fixture
def call(sip, store, tmp_path):
    path = sip.write_zip(tmp_path / "sip")
    return ["aip", str(path), "-o", str(store), "--reference-code", "A", "--jobs", "1", *OPTIONS]


@pytest.mark.parametrize(
    ("step", "survived", "finished"), [("write", 12, 0), ("sync", 0, 0), ("verify", 1, 0), ("rename", 1, 1)]
)
def test_a_kill_leaves_no_half_aip_and_the_retry_no_second(sip, store, call, step, survived, finished):
    killed = subprocess.run([sys.executable, "-c", KILLED_AT, step, str(survived), *call])
    assert killed.returncode == -signal.SIGKILL
    before = {aip: files_in(aip) for aip in store.glob("[!.]*")}
    assert (len(before), len(list(store.glob(".*")))) == (finished, 1)
    aips = make_aips(sip, store, *OPTIONS)
    assert (len(aips), sorted(store.iterdir())) == (2, sorted(aips))
    assert all(bagit.Bag(str(aip)).is_valid() for aip in aips)
    assert {aip: files_in(aip) for aip in before} == before


@pytest.mark.parametrize("room", [0, 5, 20, 27])
def test_a_full_disk_leaves_nothing(store, call, monkeypatch, room):
    create, left = os.open, iter(range(room))

    def filling(path, flags, *more, **options):
        is_full = flags & os.O_EXCL and next(left, None) is None
        return create("/dev/full", os.O_WRONLY) if is_full else create(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", filling)
    result = run(*call)
    assert (result.exit_code, list(store.iterdir())) == (3, [])
    assert os.strerror(errno.ENOSPC) in result.stderr


def test_a_copy_that_differs_from_what_was_checked_is_not_stored(store, call, monkeypatch):
    chunks = source.Package.chunks
    monkeypatch.setattr(
        source.Package, "chunks", lambda *args: (c.replace(b"SECRET c", b"?") for c in chunks(*args))
    )
    result = run(*call)
    assert (result.exit_code, list(store.iterdir())) == (3, [])
    assert "changed: data/objects/content/SECRET/SECRET.txt" in result.stderr


def test_a_damaged_aip_is_neither_replaced_nor_taken_for_done(sip, store, call):
    file = make_aips(sip, store, *OPTIONS)[0] / "data/objects" / sip.FIRST
    overwrite(file, b"Rotten")
    result = run(*call)
    assert (result.exit_code, file.read_bytes()) == (3, b"Rotten")
    assert "is there already, but damaged" in result.stderr


def test_another_code_makes_another_aip(sip, store):
    aips = make_aips(sip, store, "--no-formats") + make_aips(sip, store, "--no-formats", code="B")
    assert len(set(aips)) == len({summary_of(aip)["submission"] for aip in aips}) == 2


@pytest.mark.parametrize("code", ["A-1 b", "a–1\xa0B", "A-1 b.7"])
def test_a_second_package_does_not_get_a_code_that_the_store_has(sip, store, tmp_path, code):
    aips = make_aips(sip, store, "--no-formats", code="A-1 b")
    sip.add_document("content/d0001/p0003.txt")
    result = run(
        "aip", sip.write_zip(tmp_path / "other"), "-o", store, "--reference-code", code, "--no-formats"
    )
    assert (result.exit_code, list(store.iterdir())) == (1, aips)
    assert f"collides with A-1 b, which the AIP {aips[0].name} has" in result.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--profile", "strict"), "profile"),
        (("--profile", "default.toml"), "profile rules"),
        (("--per", "submission"), "per"),
        (("--lang", "de"), "lang"),
    ],
)
def test_a_repeat_with_other_settings_is_not_passed_off_as_done(
    sip, store, call, tmp_path, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    Path("default.toml").write_text("estimated_end_margin = 20")
    aips = make_aips(sip, store, *OPTIONS)
    result = run(*call, *options)
    assert (result.exit_code, sorted(store.iterdir())) == (1, sorted(aips))
    assert f"with other settings ({cause}" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has syncfs")
def test_many_files_are_synced_at_once(sip, store, monkeypatch):
    for number in range(250):
        sip.add_document(f"content/d0002/{number}.txt")
    synced, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(fsync(descriptor)))
    make_aips(sip, store, "--no-formats")
    assert len(synced) == 2  # the store and its parent


def test_only_old_leftovers_of_idle_submissions_are_discarded(store):
    busy, idle, recent = (store / f".partial-{UUID(int=number)}.0a" for number in range(3))
    for folder in (busy, idle, recent):
        (folder / "bag").mkdir(parents=True)
        os.utime(folder, (0, 2000 if folder is recent else 0))
    staging.discard_leftovers(store, {UUID(int=0)}, older_than=1000)
    assert sorted(store.iterdir()) == [busy, recent]


@pytest.mark.parametrize("one_by_one", [0, 1000])
def test_bags_are_synced_before_they_are_renamed_and_their_names_before_we_say_done(
    sip, store, monkeypatch, one_by_one
):
    monkeypatch.setattr(staging, "_SYNCED_ONE_BY_ONE", one_by_one)
    disk = Disk(store.parent, monkeypatch)
    folders = make_aips(sip, store, *OPTIONS)
    assert (disk.renamed, disk.renamed_too_early) == (folders, [])
    assert [disk.at_risk(folder) for folder in folders] == [[]] * len(folders)


@pytest.mark.parametrize("place", [layout.UNITS, layout.PREMIS, layout.XISADG, layout.EAD, layout.METS])
@pytest.mark.parametrize("in_batches", [False, True])
def test_a_text_that_the_disk_does_not_keep_is_not_stored(store, call, monkeypatch, place, in_batches):
    sync = staging.sync_tree

    def spoiling(folder, file_count):
        overwrite(next(folder.iterdir()) / place, b"other bytes")
        sync(folder, file_count)

    monkeypatch.setattr(staging, "sync_tree", spoiling)
    if in_batches:
        monkeypatch.setattr("ingest.packages.aip.writing.writer.BATCH_FILES", 1)
    assert f"changed: {place}" in run(*call).output
    assert list(store.iterdir()) == []


def test_a_bag_that_cannot_be_synced_is_not_stored(store, call, monkeypatch):
    def failing(descriptor):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", failing)
    assert "Input/output error" in run(*call).output
    assert list(store.iterdir()) == []


def test_a_fault_in_the_making_of_a_text_leaves_nothing(store, call, monkeypatch):
    def failing(*arguments):
        yield "<mets>"
        raise SystemFault("It does not conform.")

    monkeypatch.setattr("ingest.packages.aip.writing.mets.mets_text", failing)
    assert "It does not conform." in run(*call).output
    assert list(store.iterdir()) == []
