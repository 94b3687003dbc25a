"""A long description is made, written and read back by different threads, and is as safe as a short one."""

import errno
import os
import threading

import bagit
import pytest

from ingest.errors import SystemFault
from ingest.packages.aip import bag, chunks, layout
from ingest.packages.aip.chunks import made_ahead
from tests.support.aips import files_in, make_aips, overwrite, run

TEXTS = [layout.UNITS, layout.PREMIS, layout.XISADG, layout.EAD, layout.METS]


@pytest.fixture(autouse=True)
def all_texts_are_long(monkeypatch):
    for module in (bag, chunks):
        monkeypatch.setattr(module, "LARGE_CHUNK_BYTES", 10)


@pytest.fixture
def archive(sip, store, tmp_path):
    path = sip.write_zip(tmp_path / "sip")
    return lambda: run("aip", path, "-o", store, "--reference-code", "A", "--jobs", 1, "--no-formats")


@pytest.mark.parametrize("sizes", [[], [0], [9], [10], [10, 0, 0, 1], [4] * 50, [25, 0, 10, 10, 3]])
def test_the_bytes_stay_the_same_and_in_order(sizes):
    pieces = [os.urandom(size) for size in sizes]
    assert b"".join(made_ahead(pieces)) == b"".join(pieces)


def test_a_fault_in_the_making_reaches_the_writer():
    def failing():
        yield from [b"0123456789"] * 5
        raise SystemFault("It does not conform.")

    with pytest.raises(SystemFault, match="does not conform"):
        list(made_ahead(failing()))


def test_little_is_made_ahead_and_no_thread_outlives_a_writer_that_gives_up():
    threads, source = set(threading.enumerate()), iter([b"0123456789"] * 100)
    large = made_ahead(source)
    next(large)
    large.close()
    assert len(list(source)) == 97
    assert set(threading.enumerate()) <= threads


def test_the_aip_is_the_same(sip, tmp_path, monkeypatch):
    path = sip.write_zip(tmp_path)
    (long,) = make_aips(path, tmp_path / "long", "--no-formats")
    monkeypatch.undo()
    (short,) = make_aips(path, tmp_path / "short", "--no-formats")
    assert bagit.Bag(str(long)).is_valid()
    for place in (layout.UNITS, layout.XISADG, layout.EAD):
        assert files_in(long)[place] == files_in(short)[place]


@pytest.mark.parametrize("place", TEXTS)
def test_a_text_that_the_disk_does_not_keep_is_not_stored(archive, store, monkeypatch, place):
    sync = bag.sync_files

    def spoiling(folder, paths):
        if place in paths:
            overwrite(folder / place, b"other bytes")
        sync(folder, paths)

    monkeypatch.setattr(bag, "sync_files", spoiling)
    assert f"changed: {place}" in archive().output
    assert list(store.iterdir()) == []


def test_a_text_that_cannot_be_synced_is_not_stored(archive, store, monkeypatch):
    def failing(folder, paths):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(bag, "sync_files", failing)
    assert "Input/output error" in archive().output
    assert list(store.iterdir()) == []
