"""Stores on disks that are replaced, away, mistaken for another, silent, or blind to case."""

import io
import shutil
import signal
import tarfile
import threading

import bagit
import psycopg
import pytest
from django.core import checks
from django.db import connection

from portal.holdings.models import Aip, Copy, Store
from portal.holdings.tasks import look_after
from portal.jobs import broker
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from portal.storage.folder_store import main_store
from portal.storage.replicas import open_store
from portal.storage.stores import MARK, Identity, StoreDown
from tests.support.aips import files_in, mixed_sip, overwrite, unzipped
from tests.support.desk import Desk
from tests.support.holdings import (
    accepted,
    aips_of,
    archived,
    folder_of,
    forget_the_holdings,
    let_the_time_pass,
    lose_all_but_the_replica,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.mounts import exfat_at, share_at
from tests.support.portal_api import wait_for
from tests.support.sip_builder import Sip
from tests.support.submissions import api_client, checked, content_of, delivered_mail


def shown(archivist, folder):
    return next(each for each in Desk(archivist).get("stores").json() if each["location"] == str(folder))


def unmount(folder):
    away = folder.rename(folder.with_suffix(".away"))
    folder.mkdir()
    return away


def mount(away, folder):
    shutil.rmtree(folder)
    away.rename(folder)


def audit_on_schedule():
    Aip.bags.update(audited_at=None)
    let_the_time_pass(1)


def bags_in(folder):
    return {path: content for path, content in files_in(folder).items() if not path.startswith(".")}


@pytest.mark.parametrize("is_main", [False, True])
def test_a_new_disk_is_shown_as_it_is_and_filled_with_the_next_sweep(replica, held, archivist, is_main):
    folder = store_folder() if is_main else replica
    sound = bags_in(unmount(folder))
    (folder / MARK).touch()
    delivered_mail()
    look_after()
    assert shown(archivist, folder)["copies"] == {
        "intact": 0,
        "damaged": 2,
        "unaudited": 0,
        "offline": 0,
        "pending": 0,
    }
    run_due_jobs()
    assert (shown(archivist, folder)["copies"]["intact"], bags_in(folder)) == (2, sound)
    (mail,) = delivered_mail()
    assert "Missing: the whole copy" in mail.body


def test_a_copy_that_is_lost_everywhere_is_reported_once(held):
    shutil.rmtree(folder_of(aip := aips_of(held)[0]))
    held.path.unlink()
    delivered_mail()
    for _ in range(3):
        on_schedule()
    assert (aip.audits.count(), len(delivered_mail())) == (1, 1)


@pytest.mark.parametrize("witness", ["the main store", "another replica", "a store of release 0.2"])
def test_a_new_database_does_not_take_a_mount_point_for_the_replica(
    replica, owner, archivist, settings, tmp_path, witness
):
    if witness == "another replica":
        (tmp_path / "second").mkdir()
        settings.AIP_REPLICAS = [str(replica), str(tmp_path / "second")]
    archived(owner, archivist)
    on_schedule()
    away = unmount(replica)
    if witness == "a store of release 0.2":
        (store_folder() / MARK).unlink()
    lose_all_but_the_replica() if witness == "another replica" else forget_the_holdings()
    let_the_time_pass(1)
    refusal = Desk(archivist).get("holdings")
    assert (list(replica.iterdir()), refusal.status_code, str(replica) in refusal.text) == ([], 409, True)
    assert MARK in shown(archivist, replica)["fault"]

    mount(away, replica)
    let_the_time_pass(1)
    assert Desk(archivist).codes() == ["A.1"]


def test_the_disk_of_another_archive_is_neither_read_nor_written(replica, held, archivist):
    (replica / MARK).write_bytes(Identity("theirs", {"/their/aips": "their main store"}).text())
    shutil.rmtree(replica / str(aips_of(held)[0].pk))
    before = files_in(replica)
    audit_on_schedule()
    assert (files_in(replica), "another archive" in shown(archivist, replica)["fault"]) == (before, True)


def test_two_paths_to_one_disk_are_not_two_copies(replica, owner, archivist, settings, tmp_path):
    on_schedule()
    (tmp_path / "again").symlink_to(replica)
    settings.AIP_REPLICAS = [str(replica), str(tmp_path / "again")]
    submission = accepted(owner, archivist)
    let_the_time_pass(1)
    submission.refresh_from_db()
    assert submission.state == "archiving"
    assert "under another name" in shown(archivist, tmp_path / "again")["fault"]


def test_stores_may_move_and_a_backup_may_be_older_than_a_disk(replica, held, archivist, settings, tmp_path):
    earlier = Store.objects.get(pk=str(replica)).identity
    (replica / MARK).write_bytes(b"")
    on_schedule()
    Store.objects.filter(pk=str(replica)).update(identity=earlier)
    on_schedule()
    assert shown(archivist, replica)["fault"] == ""

    settings.AIP_REPLICAS = [str(moved := replica.rename(tmp_path / "moved"))]
    settings.DATA_DIR = settings.DATA_DIR.rename(tmp_path / "moved-data")
    on_schedule()
    assert [shown(archivist, each)["copies"]["intact"] for each in (moved, store_folder())] == [2, 2]


@pytest.mark.parametrize("own", ["at the same path", "at another path", "of another portal"])
def test_a_host_without_the_data_folder_refuses_to_work(
    held, owner, archivist, settings, client, tmp_path, own
):
    def errors():
        found = checks.run_checks(include_deployment_checks=True)
        return [each.id for each in found if each.id.startswith("accessio.E")]

    Desk(archivist).send(f"aips/{aips_of(held)[0].pk}/audits")
    broker.record_heartbeat(broker.queues())
    delivered_mail()
    shared, away = settings.DATA_DIR, unmount(settings.DATA_DIR)
    if own == "at another path":
        settings.DATA_DIR = tmp_path / "own"
        settings.DATA_DIR.mkdir()
    if own == "of another portal":
        store_folder().mkdir()
        (store_folder() / MARK).write_bytes(Identity("theirs").text())
    before = files_in(settings.DATA_DIR)
    audit_on_schedule()
    assert (errors(), files_in(settings.DATA_DIR), delivered_mail()) == (["accessio.E010"], before, [])
    assert not Aip.bags.filter(fault_count__gt=0).exists()
    assert (client.get("/healthz").status_code, client.get("/healthz").json()["data_folder"]) == (503, False)
    refusal = api_client(owner).post("/api/v1/submissions", {"file": io.BytesIO(b"PK")})
    assert (refusal.status_code, "Keep your copy" in refusal.text) == (503, True)

    mount(away, shared)
    settings.DATA_DIR = shared
    on_schedule()
    assert (errors(), aips_of(held)[0].audits.get().fault_count) == ([], 0)


def test_a_silent_replica_holds_up_no_other_work(replica, owner, archivist, settings, client):
    with share_at(replica) as server:
        (aip,) = aips_of(archived(owner, archivist))
        settings.STORE_TIMEOUT_SECONDS = 0.3
        server.send_signal(signal.SIGSTOP)
        waiting, threads = accepted(owner, archivist, code="B"), threading.active_count()
        audit_on_schedule()
        assert checked(owner).state == "in_review"
        assert shown(archivist, replica)["fault"] == f"{replica} does not answer."
        assert (aip.audits.filter(store="").exists(), Copy.objects.get().fault_count) == (True, 0)
        assert (threading.active_count() <= threads + 2, checks.run_checks()) == (True, [])
        assert client.get("/healthz").json()["replicas"] is False

        settings.STORE_TIMEOUT_SECONDS = 30
        server.send_signal(signal.SIGCONT)
        wait_for(lambda: let_the_time_pass(1) or not shown(archivist, replica)["fault"], "the replica")
        waiting.refresh_from_db()
        assert waiting.state == "archived"


def test_work_may_take_long_until_the_store_falls_silent(held, replica, settings):
    aip, settings.STORE_TIMEOUT_SECONDS = aips_of(held)[0], 1
    pauses = [1.5]
    with share_at(replica) as server:
        (store := open_store(str(replica))).probe(is_new=True)

        def dawdle():
            threading.Event().wait(pauses.pop() if pauses else 0)

        store.take_copy(str(aip.pk), aip.seal, 0, main_store(), dawdle)
        assert store.names() == [str(aip.pk)]
        other = aips_of(held)[1]
        with pytest.raises(StoreDown, match="does not answer"):
            store.take_copy(
                str(other.pk), other.seal, 0, main_store(), lambda: server.send_signal(signal.SIGSTOP)
            )


def test_a_sweep_that_hangs_is_not_joined_by_the_next(held):
    Aip.bags.update(audited_at=None)
    with psycopg.connect(connection.connection.info.dsn) as hanging:
        hanging.execute("SELECT pg_advisory_lock(hashtextextended('looking after', 0))")
        look_after()
        assert not Job.objects.filter(kind="audit").exists()
        hanging.execute("SELECT pg_advisory_unlock_all()")
    look_after()
    assert Job.objects.filter(kind="audit").exists()


@pytest.mark.parametrize(
    "paths", [("d0001/Plan.txt", "d0001/plan.txt"), ("Akten/a.txt", "akten/b.txt")], ids=["files", "folders"]
)
def test_names_that_a_replica_cannot_keep_apart_lie_there_in_a_tar(
    replica, owner, archivist, tmp_path, paths
):
    sip = Sip()
    for path in paths:
        sip.add_document(f"content/{path}", f"The text of {path}\n".encode())
    with exfat_at(replica):
        (plain,) = aips_of(archived(owner, archivist, mixed_sip(), "B"))
        (aip,) = aips_of(submission := archived(owner, archivist, sip))
        sound, tar = files_in(folder_of(aip)), replica / f"{aip.pk}.tar"
        assert files_in(replica / str(plain.pk)) == files_in(folder_of(plain))
        with tarfile.open(tar) as unpacked:
            unpacked.extractall(tmp_path / "unpacked")
        assert bagit.Bag(str(tmp_path / "unpacked" / str(aip.pk))).is_valid()

        overwrite(tar, tar.read_bytes().replace(b"The text", b"The rest"))
        assert "mended: 1" in manage("audit_fixity")
        assert len(list(replica.glob(f".set-aside/{aip.pk}/*/*.tar"))) == 1

        submission.path.unlink()
        overwrite(folder_of(aip) / f"data/objects/content/{paths[0]}", b"Rotten")
        fetched = unzipped(io.BytesIO(content_of(Desk(archivist).get(f"aips/{aip.pk}/download"))))
        assert {path.partition("/")[2]: content for path, content in fetched.items()} == sound
        lose_all_but_the_replica()
        manage("rebuild_holdings")
        assert files_in(folder_of(aip)) == sound

        Desk(archivist).send(f"aips/{aip.pk}/deaccession", reason="r")
        let_the_time_pass()
        assert list(replica.rglob(f"{aip.pk}*")) == []


def test_a_replica_that_keeps_case_gets_plain_bags(replica, owner, archivist):
    (sip := Sip()).add_document("content/d0001/Plan.txt")
    sip.add_document("content/d0001/plan.txt")
    (aip,) = aips_of(archived(owner, archivist, sip))
    assert files_in(replica / str(aip.pk)) == files_in(folder_of(aip))


def test_a_removal_names_a_former_replica_that_keeps_a_copy(replica, held, archivist, settings):
    settings.AIP_REPLICAS = []
    (desk := Desk(archivist)).send(f"aips/{aips_of(held)[0].pk}/deaccession", reason="r")
    let_the_time_pass()
    assert list(desk.get("removals").json()["items"][0]["copies_left"]) == [str(replica)]
