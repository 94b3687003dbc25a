"""Processes that share the writing of a package make the same AIP as one alone, and verify as much."""

import shutil
from unittest.mock import Mock

import bagit
import pytest

from ingest.container import open_container
from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.packages.aip.writing import writer
from ingest.packages.aip.writing.batches import FileToCopy, copy_batch
from ingest.scan.pool import Pool
from ingest.sip.checksums import digest_of
from tests.support.aips import OPEN_FILE, files_in, make_aips, overwrite


def primary_files(aip):
    paths = (path for path in (aip / "data/objects").rglob("*") if path.is_file())
    return {path.relative_to(aip): (path.read_bytes(), path.stat().st_mtime) for path in paths}


@pytest.mark.parametrize("per", ["submission", "dossier"])
def test_several_processes_write_what_one_does(sip, tmp_path, monkeypatch, per):
    package, options = sip.write_zip(tmp_path), ("--per", per, "--no-formats")
    alone = make_aips(package, tmp_path / "alone", *options)
    monkeypatch.setattr(writer, "BATCH_FILES", 1)
    calls, submit = [], Pool.submit
    monkeypatch.setattr(Pool, "submit", lambda *call, **more: calls.append(call[1]) or submit(*call, **more))
    shared = make_aips(package, tmp_path / "shared", *options, "--jobs", 2)
    assert sum(function.endswith(":copy_batch") for function in calls) == 3
    for one, other in zip(alone, shared, strict=True):
        assert bagit.Bag(str(other)).is_valid()
        assert (files_in(one).keys(), primary_files(one)) == (files_in(other).keys(), primary_files(other))
        assert files_in(one)["data/metadata/units.jsonl"] == files_in(other)["data/metadata/units.jsonl"]


@pytest.fixture
def task(sip, tmp_path):
    package = sip.write_zip(tmp_path)
    with open_container(package, Limits(), package.name) as container:
        locator = container.locator(
            next(n for n, path in enumerate(container.paths) if path.endswith("p0002.txt"))
        )
    (staging := tmp_path / "staging").mkdir()
    return package, staging, [FileToCopy(locator, name, digest_of([OPEN_FILE], "SHA-512")) for name in "abc"]


def test_a_batch_can_be_repeated_after_a_kill(task):
    copy_batch(*task)
    overwrite(task[1] / "b", OPEN_FILE[:5])
    (task[1] / "c").unlink()
    copy_batch(*task)
    assert files_in(task[1]) == dict.fromkeys("abc", OPEN_FILE)


def test_a_batch_is_read_back(task):
    package, staging, batch = task
    with pytest.raises(SystemFault, match="changed: c"):
        copy_batch(package, staging, [*batch[:2], batch[2]._replace(sha512="0" * 128)])


def test_a_file_that_cannot_be_fetched_from_the_disk_is_not_verified_from_the_cache(task, monkeypatch):
    monkeypatch.setattr("os.posix_fadvise", Mock(side_effect=OSError), raising=False)
    with pytest.raises(SystemFault, match="unreadable: a"):
        copy_batch(*task)


def test_a_batch_makes_its_folders_but_not_a_staging_folder_that_is_gone(task):
    package, staging, (file, *_) = task
    batch = [file._replace(target=target) for target in ("bag/a/b/one", "bag/a-b/two", "bag/a/three")]
    copy_batch(package, staging, batch)
    assert files_in(staging) == {file.target: OPEN_FILE for file in batch}
    shutil.rmtree(staging)
    with pytest.raises(FileNotFoundError):
        copy_batch(package, staging, batch)
    assert not staging.exists()
