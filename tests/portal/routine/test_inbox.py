"""The watched folder, with senders that do all that real ones do."""

import json
import os
import zipfile
from io import BytesIO

import pytest
from django.core.management import call_command
from django.core.management.base import SystemCheckError
from django.utils import timezone

from portal.inbox.models import InboxFile
from portal.inbox.watching import strays
from portal.jobs.models import Job
from portal.storage.inbox import OfficeFolder
from portal.storage.uploads import ArrivingFile
from portal.submissions.models import Submission
from portal.submissions.services.decisions import accept, reject
from tests.support.desk import Desk
from tests.support.routine import agree, look_after, new_sip, warned_sip, watch
from tests.support.submissions import damaged_sip, delivered_mail, send, zipped

LONG_AGO = (10**9, 10**9)


@pytest.fixture
def folder(owner, archivist, settings, tmp_path):
    settings.INBOX = tmp_path / "inbox"
    (folder := settings.INBOX / str(owner.organisation_id)).mkdir(parents=True)
    agree(owner.organisation, archivist)
    return folder


def put(path, content):
    path.write_bytes(content if isinstance(content, bytes) else zipped(content))
    os.utime(path, LONG_AGO)
    return path


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def answer(path, kind="report"):
    return json.loads(path.with_name(f"{path.name}.{kind}.json").read_text())


def test_a_package_stays_until_it_is_archived_and_leaves_its_receipt(folder, owner, archivist):
    path = put(folder / "a.zip", content := zipped(new_sip()))
    watch(0, 1)
    assert not Submission.objects.exists()
    watch(5, 5)
    assert names(folder) == ["a.zip", "a.zip.receipt.json"]
    submission = Submission.objects.get()
    assert (submission.organisation, submission.path.read_bytes()) == (owner.organisation, content)
    assert answer(path, "receipt") == Desk(owner).get(f"submissions/{submission.pk}/receipt").json()
    look_after(30)
    assert (names(folder), InboxFile.objects.count()) == (["a.zip.receipt.json"], 0)
    put(path, content)
    watch()
    assert (names(folder), Submission.objects.count()) == (["a.zip.receipt.json"], 1)
    assert delivered_mail() == []
    assert {each["email"] for each in Desk(archivist).get("people").json()["items"]} == {
        owner.email,
        archivist.email,
    }


def test_a_package_waits_for_every_replica(folder, settings, tmp_path):
    (replica := tmp_path / "replica").mkdir()
    settings.AIP_REPLICAS = [str(replica)]
    put(folder / "a.zip", new_sip())
    watch()
    replica.rename(tmp_path / "unmounted")
    put(folder / "b.zip", new_sip())
    watch()
    assert Submission.objects.get(file_name="b.zip").state == "archiving"
    assert names(folder) == ["a.zip.receipt.json", "b.zip"]


def test_what_waits_for_a_person_gets_a_report_and_then_its_receipt(folder, archivist):
    waiting, flawed = put(folder / "a.zip", warned_sip()), put(folder / "b.zip", damaged_sip())
    watch()
    assert (answer(waiting)["state"], answer(waiting)["missed_conditions"][0]["names"]) == (
        "in_review",
        ["file-empty"],
    )
    assert [each["code"] for each in answer(flawed)["findings"]] == ["checksum-mismatch"]
    assert sum(mail.to == [archivist.email] for mail in delivered_mail()) == 2
    accept(Submission.objects.get(file_name="a.zip"), archivist, None)
    reject(Submission.objects.get(file_name="b.zip"), archivist, "Damaged.")
    watch()
    assert names(folder) == ["a.zip.receipt.json", "b.zip", "b.zip.report.json"]
    assert answer(flawed)["rejection_reason"] == "Damaged."


def test_a_file_that_is_cut_off_is_reported_once_and_taken_once_it_is_whole(folder, owner, archivist):
    inner, sip = zipped(new_sip()), new_sip()
    with zipfile.ZipFile(outer := BytesIO(), "w") as archive:
        archive.writestr("inner.zip", inner)
    ends_like_a_zip = outer.getvalue().partition(inner)[0] + inner
    path = put(folder / "a.zip", ends_like_a_zip)
    watch()
    assert names(folder) == ["a.zip"]
    watch(60, 60)
    assert (answer(path)["state"], answer(path)["flaw"]) == ("not_taken", "incomplete")
    assert sorted(mail.to[0] for mail in delivered_mail()) == [archivist.email, owner.email]
    assert not Submission.objects.exists()
    put(path, sip)
    watch()
    assert names(folder) == ["a.zip.receipt.json"]


def test_overwriting_corrects_an_invalid_package_and_loses_no_valid_one(folder, archivist):
    mended, first, second = new_sip(), warned_sip(), warned_sip()
    (flawed := damaged_sip()).name, second.name = mended.name, first.name
    for one, other in ((flawed, first), (mended, second)):
        put(folder / "a.zip", one)
        put(folder / "b.zip", other)
        watch()
    listed = Desk(archivist).get("submissions?order=received").json()["items"]
    assert [(each["file_name"], each["state"], each["replaces"]) for each in listed] == [
        ("a.zip", "invalid", None),
        ("b.zip", "in_review", None),
        ("a.zip", "archived", listed[0]["id"]),
        ("b.zip", "in_review", None),
    ]


def test_a_file_that_changes_while_it_is_copied_is_taken_only_as_it_ends_up(folder, monkeypatch):
    path, later, append = put(folder / "a.zip", new_sip()), zipped(new_sip()), ArrivingFile.append
    with monkeypatch.context() as patch:
        patch.setattr(ArrivingFile, "append", lambda self, block: (append(self, block), put(path, later)))
        watch(5)
    assert not Submission.objects.exists()
    watch()
    assert Submission.objects.get().path.read_bytes() == later


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_file_that_is_overwritten_while_it_is_cleared_away_is_kept(folder, monkeypatch, moment):
    path, later, rename = put(folder / "a.zip", new_sip()), zipped(new_sip()), OfficeFolder._rename

    def overwriting(self, old, new):
        steps = [lambda: old == "a.zip" and put(path, later), lambda: rename(self, old, new)]
        for step in steps if moment == "before" else reversed(steps):
            step()

    with monkeypatch.context() as patch:
        patch.setattr(OfficeFolder, "_rename", overwriting)
        watch()
    watch()
    assert list(Submission.objects.values_list("state", flat=True)) == ["archived"] * 2
    assert Submission.objects.first().path.read_bytes() == later
    assert not list(folder.glob("*.zip"))


def test_clearing_away_is_finished_after_a_kill(folder, monkeypatch):
    put(folder / "a.zip", new_sip())
    watch(5)
    with monkeypatch.context() as patch:
        patch.setattr("hashlib.file_digest", lambda *_: 1 / 0)
        watch()
    assert len(list(folder.glob(".accessio-*"))) == 1
    Job.objects.update(due_at=timezone.now().replace(year=2020))
    watch()
    assert names(folder) == ["a.zip.receipt.json"]


def test_no_link_is_followed_and_odd_entries_are_reported(folder, outsider, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    foreign = put(elsewhere / "foreign.zip", content := zipped(new_sip()))
    (folder / "link.zip").symlink_to(foreign)
    (folder / "link.zip.report.json").symlink_to(foreign)
    (folder.parent / str(outsider.organisation_id)).symlink_to(elsewhere)
    os.mkfifo(folder / "pipe.zip")
    (folder / "unpacked").mkdir()
    put(folder / "a.zip.part", new_sip())
    put(folder / ".hidden.zip", new_sip())
    watch(60, 5)
    flaws = {
        name: answer(folder / name)["flaw"] for name in ("link.zip", "pipe.zip", "unpacked", "a.zip.part")
    }
    assert flaws == {
        "link.zip": "no_file",
        "pipe.zip": "no_file",
        "unpacked": "no_file",
        "a.zip.part": "no_zip",
    }
    assert (names(elsewhere), foreign.read_bytes()) == (["foreign.zip"], content)
    assert not Submission.objects.exists()
    assert strays() == [str(outsider.organisation_id)]


def test_any_name_is_taken(folder):
    for name in (os.fsdecode("Zürich.ZIP".encode("cp1252")), "x" * 251 + ".zip"):
        put(folder / name, new_sip())
    watch()
    assert set(Submission.objects.values_list("file_name", flat=True)) == {"Zürich.ZIP", "x" * 251 + ".zip"}
    assert [name[-13:] for name in names(folder)] == [".receipt.json"] * 2


def test_a_full_disk_delays_a_package_and_the_limit_refuses_it(folder, settings, monkeypatch):
    path, settings.DISK_RESERVE_BYTES = put(folder / "a.zip", new_sip()), 2**60
    watch()
    assert answer(path)["flaw"] == "no_room"
    settings.DISK_RESERVE_BYTES = 1
    Job.objects.update(due_at=timezone.now().replace(year=2020))
    watch()
    assert names(folder) == ["a.zip.receipt.json"]
    monkeypatch.setenv("ACCESSIO_LIMIT_UPLOAD_BYTES", "100")
    put(path, new_sip())
    watch()
    assert (answer(path)["flaw"], names(folder)) == ("too_large", ["a.zip", "a.zip.report.json"])


def test_a_share_that_is_away_or_a_sender_that_takes_its_file_back_loses_no_answer(folder, archivist, caplog):
    path = put(folder / "a.zip", warned_sip())
    watch()
    away = folder.parent.rename(folder.parent.with_name("away"))
    watch()
    assert "The watched folder cannot be read" in caplog.text
    away.rename(folder.parent)
    path.unlink()
    watch()
    accept(Submission.objects.get(), archivist, None)
    watch()
    assert (names(folder), InboxFile.objects.count()) == (["a.zip.receipt.json"], 0)


def test_the_folder_leaves_the_quick_workers_to_people(folder, owner):
    put(folder / "a.zip", new_sip())
    watch()
    assert set(Job.objects.values_list("queue", flat=True)) == {"bulk"}
    assert send(owner).jobs.get().queue == "quick"


def test_the_folder_must_lie_apart_from_the_archives_own(settings, db):
    settings.INBOX = settings.DATA_DIR / "inbox"
    with pytest.raises(SystemCheckError, match="ACCESSIO_INBOX must be a full path, apart from"):
        call_command("check")
