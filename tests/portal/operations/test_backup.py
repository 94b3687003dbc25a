"""Backup and restore of the embedded database. test_production.py has those of an external one."""

import gzip
import json
import shutil

import pytest

from ingest.packages.samples import write_faulty_sample
from portal.storage.disk import sha256_of
from tests.support.aips import overwrite

TUS = {"Tus-Resumable": "1.0.0"}


@pytest.fixture(scope="module")
def original(running_portal, tmp_path_factory):
    """A backup of the running portal, with a submission, an unfinished upload, an empty folder and a link."""
    folder = tmp_path_factory.mktemp("original")
    write_faulty_sample(folder / "faulty.zip")
    producer = running_portal.api("other_producer")
    submission = producer.submit(folder / "faulty.zip")
    assert producer.settled_state(submission) == "invalid"
    upload = producer.post("/uploads", headers=TUS | {"Upload-Length": "10"}).headers["Location"]
    (running_portal.data / "submissions" / submission / "empty").mkdir()
    (running_portal.data / "notes").mkdir()
    (running_portal.data / "notes/one").write_text("shared")
    (running_portal.data / "notes/other").hardlink_to(running_portal.data / "notes/one")
    result = running_portal.manage("backup", folder / "backup")
    assert result.returncode == 0, result.stderr
    return folder, submission, upload.rpartition("/api/v1")[2]


@pytest.fixture
def backup(original, tmp_path):
    return shutil.copytree(original[0] / "backup", tmp_path / "backup")


def refusal(result, status=1):
    assert (result.returncode, "Traceback" in result.stderr) == (status, False), result.stderr
    return result.stderr


def test_a_restored_portal_has_the_reports_files_and_logins(running_portal, original, backup, make_portal):
    folder, submission, upload = original
    portal = make_portal()
    assert portal.manage("restore", backup).returncode == 0
    portal.start()

    assert portal.accounts == running_portal.accounts
    assert portal.folder.secret_key.read_text() == running_portal.folder.secret_key.read_text()
    producer, report = portal.api("other_producer"), f"/submissions/{submission}/report"
    assert producer.get(report).json() == running_portal.api("other_producer").get(report).json()
    assert producer.get(f"/submissions/{submission}/download").content == (folder / "faulty.zip").read_bytes()
    assert (portal.data / "submissions" / submission / "empty").is_dir()
    for notes in (portal.data / "notes", folder / "backup/files/notes"):
        assert (notes / "one").samefile(notes / "other")
        assert (notes / "other").read_text() == "shared"
    assert producer.head(upload, headers=TUS).status_code == 404
    assert "The database is not empty" in refusal(portal.manage("restore", backup))


def test_one_bad_file_in_a_backup_keeps_nothing_else_from_being_restored(original, backup, make_portal):
    portal = make_portal()
    assert "is not a backup" in refusal(portal.manage("restore", backup / "files"))
    overwrite(backup / "files/submissions" / original[1] / "package.zip", b"rotten")
    with (backup / "manifest.jsonl").open("ab") as manifest:
        manifest.write(b'["files/cut\xff')
    assert "package.zip is missing or changed" in refusal(portal.manage("restore", backup))

    portal.start()
    shown = portal.api("other_producer").get(f"/submissions/{original[1]}").json()
    assert (shown["state"], bool(shown["upload_damaged_at"])) == ("invalid", True)
    assert (portal.data / "submissions" / original[1] / "package.zip").read_bytes() == b"rotten"
    assert (portal.data / "notes/other").read_text() == "shared"


def test_a_damaged_dump_is_not_loaded_but_the_files_come_back(original, backup, make_portal):
    portal = make_portal()
    overwrite(backup / "database.sql.gz", (backup / "database.sql.gz").read_bytes()[:-9])
    assert "The database stays empty" in refusal(portal.manage("restore", backup))
    assert (portal.data / "notes/one").read_text() == "shared"
    assert portal.manage("restore", original[0] / "backup").returncode == 0


def test_restore_overwrites_no_file(backup, make_portal):
    portal = make_portal()
    portal.data.mkdir()
    portal.folder.secret_key.write_text("another key")
    assert "secret-key exists and differs" in refusal(portal.manage("restore", backup))
    assert portal.folder.secret_key.read_text() == "another key"


def test_a_restore_that_fails_at_the_very_end_can_be_repeated(original, backup, make_portal):
    dump, manifest = backup / "database.sql.gz", backup / "manifest.jsonl"
    with gzip.open(dump, "ab") as sql:
        sql.write(b"SELECT 1 / 0;\n")
    rest = manifest.read_text().partition("\n")[2]
    manifest.write_text(f"{json.dumps([dump.name, sha256_of(dump)])}\n{rest}")

    portal = make_portal()
    assert "division by zero" in refusal(portal.manage("restore", backup), status=3)
    assert portal.manage("restore", original[0] / "backup").returncode == 0

    assert portal.manage("backup", "--database-only", backup.with_name("stopped")).returncode == 0
    assert {path.name for path in backup.with_name("stopped").iterdir()} == {dump.name, manifest.name}


def test_backup_reports_an_upload_that_is_no_longer_what_arrived(original, backup, make_portal, tmp_path):
    portal = make_portal()
    assert portal.manage("restore", backup).returncode == 0
    (portal.data / "submissions" / original[1] / "package.zip").unlink()
    complaint = refusal(portal.manage("backup", tmp_path / "next"), status=3)
    assert complaint.splitlines()[1:-1] == [f"submissions/{original[1]}/package.zip"]
    assert (tmp_path / "next/manifest.jsonl").exists()


def test_backup_needs_a_new_folder_outside_the_data(running_portal, backup):
    assert "exists already" in refusal(running_portal.manage("backup", backup))
    assert "lies in the data folder" in refusal(running_portal.manage("backup", running_portal.data / "copy"))
