"""No acknowledged file or decision is lost, whatever is killed, restored, unmounted or done twice."""

import shutil
from datetime import timedelta
from functools import partial

import pytest
from django.core.management import CommandError
from django.utils import timezone

from ingest.packages.aip.ledger.decisions import Recode
from ingest.packages.aip.ledger.entries import entry_name
from ingest.packages.aip.ledger.folder import read_head, write_entry, write_head
from portal.holdings.models import Ledger, Removal
from portal.holdings.services import applying, ledger
from portal.inbox.models import InboxFile
from portal.inbox.tasks import look
from portal.jobs.running import run_next_job
from portal.submissions.models import Submission
from tests.support.aips import SECRET_FILE, files_in, mixed_sip, run
from tests.support.desk import Desk
from tests.support.exchange import holdings, write_matterhorn
from tests.support.holdings import (
    aips_of,
    archived,
    folder_of,
    forget_the_holdings,
    let_the_time_pass,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.pages import Reader, text
from tests.support.portal_cast import make_user
from tests.support.routine import agree, look_after, new_sip, watch
from tests.support.submissions import checked, race


def is_closed(desk, code):
    return bool(desk.search(code)[0]["restrictions"])


@pytest.mark.parametrize("loses_data_folder", [True, False])
def test_a_backup_with_a_removal_that_was_called_off_deletes_nothing(archive, loses_data_folder):
    held, desk = archived(archive.owner, archive.archivist, mixed_sip()), archive.desk
    removal = desk.send(f"submissions/{held.pk}/revoke", reason="Wrong").json()["id"]
    archive.back_up()
    assert desk.send(f"removals/{removal}/call-off", reason="Right").status_code == 200
    archive.sweep()
    archive.days += 31
    archive.restore(archive.backups[0], loses_data_folder)
    archive.days += 31
    archive.sweep()
    assert [SECRET_FILE in stored for stored in archive.stored_bytes()] == [True, True]
    assert (desk.codes(), Removal.objects.get().state) == (["A.1"], "cancelled")


def test_a_restored_database_waits_for_each_store_and_then_knows_all(archive):
    owner, archivist, desk = archive.owner, archive.archivist, archive.desk
    held, second = archived(owner, archivist, mixed_sip()), checked(owner)
    archive.back_up()
    desk.amend_held("A.3", closed_until="2080-01-01")
    archived(owner, archivist, code="B")
    archive.sweep()
    archive.mount_replica(False)
    archive.restore(archive.backups[0], loses_data_folder=True)

    def accept_another_b():
        return desk.send(f"submissions/{second.pk}/accept", reference_code="B")

    for refused in (
        desk.amend_held("A.5", note="At once"),
        accept_another_b(),
        desk.send("dips", units=["A.3"], archive="X"),
        desk.get("holdings/description?unit=A.1&format=ead3"),
        desk.get(f"submissions/{held.pk}/description?format=ead3"),
        desk.get(f"aips/{aips_of(held)[0].pk}/download"),
    ):
        assert (refused.status_code, str(archive.replica) in refused.json()["detail"]) == (409, True)
    assert str(archive.replica) in text(Reader(archivist).get("/holdings/"))

    archive.mount_replica(True)
    archive.sweep()
    assert (desk.codes(), is_closed(desk, "A.3")) == (["A.1", "B.1"], True)
    assert (desk.amend_held("A.5", note="Now").status_code, accept_another_b().status_code) == (201, 409)
    assert desk.send("dips", units=["A.3"], archive="X").status_code == 409


@pytest.mark.parametrize("lost", [[12], range(2, 12)], ids=["the newest", "ten before it"])
def test_lost_entries_are_mended_or_else_named(held, desk, tmp_path, lost):
    for number in range(1, 13):
        change = {"closed_until": "2080-01-01"} if number == lost[-1] else {"note": f"Note {number}"}
        assert desk.amend_held("A.3", **change).status_code == 201
    whole, bags = files_in(store_folder()), [store_folder() / entry_name(str(held.pk), n) for n in lost]

    def dip():
        return run("dip", folder_of(aip), "-o", tmp_path / "dip.zip", "--archive", "X")

    aip = aips_of(held)[0]
    list(map(shutil.rmtree, bags))
    assert (dip().exit_code, f"{bags[-1].name} is missing" in dip().stderr) == (1, True)
    on_schedule()
    on_schedule()
    assert files_in(store_folder()) == whole

    list(map(shutil.rmtree, bags))
    forget_the_holdings()
    with pytest.raises(CommandError, match=f"no store has a sound copy of the supplement {bags[0].name}"):
        manage("rebuild_holdings")
    assert desk.send("dips", units=["A.3"], archive="X").status_code >= 400
    assert not (tmp_path / "dip.zip").exists()


def test_a_forked_ledger_stops_its_fonds_and_overwrites_nothing(replica, held, desk, owner, archivist):
    archived(owner, archivist, code="B")
    beginning = read_head(replica, str(held.pk))
    desk.amend_held("A.3", closed_until="2080-01-01")
    theirs = beginning.next_entry(Recode(**ledger.signed(None), submission=str(held.pk), code="C"))
    write_entry(replica, theirs)
    write_head(replica, beginning.after(theirs))
    before = files_in(store_folder()), files_in(replica)
    let_the_time_pass()
    assert str(replica) in Ledger.objects.get(pk=held.pk).fault
    assert (files_in(store_folder()), files_in(replica)) == before
    assert desk.amend_held("A.3", note="x").status_code == 409
    assert desk.send("dips", units=["A.5"], archive="X", confirmation="Permit").status_code == 409
    assert desk.amend_held("B.3", note="x").status_code == 201


def test_a_decision_that_was_appended_but_not_applied_is_caught_up_with(held, desk, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(applying, "apply", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            desk.amend_held("A.3", closed_until="2080-01-01")
    assert desk.send("dips", units=["A.3"], archive="X").status_code == 409
    on_schedule()
    assert (is_closed(desk, "A.3"), desk.amend_held("A.3", note="Next").status_code) == (True, 201)


@pytest.mark.django_db(transaction=True)
def test_amendments_at_once_in_a_fonds_with_an_accrual_all_count(held, owner, archivist):
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    codes = ["A.2", "B.2", "A.3", "B.3"]
    desks = [Desk(make_user(f"archivist {code}")) for code in codes]
    for turn in range(3):
        calls = [partial(d.amend_held, code, note=f"{turn}") for d, code in zip(desks, codes, strict=True)]
        assert [response.status_code for response in race(*calls)] == [201] * 4
    assert read_head(store_folder(), str(held.pk)).number == 1 + 12


def test_a_store_that_is_down_blocks_only_the_deletion(replica, held, desk, pages, settings, tmp_path):
    settings.REMOVAL_GRACE = timedelta(days=0.5)
    replica.rename(tmp_path / "away")
    aip = aips_of(held)[1]
    assert desk.amend_held("A.3", note="Meanwhile").status_code == 201
    assert desk.send("dips", units=["A.3"], archive="X").status_code == 201
    assert desk.send(f"aips/{aip.pk}/deaccession", reason="Not ours").status_code == 201
    assert timedelta(hours=11) < Removal.objects.get().due_at - timezone.now() <= timedelta(hours=12)
    let_the_time_pass()
    assert (Removal.objects.get().state, folder_of(aip).exists()) == ("removed", True)
    Removal.objects.update(due_at=timezone.now())
    assert f"can be used again: {replica}" in pages.get("/holdings/removals/").text
    (tmp_path / "away").rename(replica)
    let_the_time_pass()
    assert (Removal.objects.get().state, folder_of(aip).exists()) == ("deleted", False)


@pytest.mark.parametrize("is_known", [False, True])
def test_a_package_still_in_the_watched_folder_is_not_archived_again_after_a_restore(archive, is_known):
    agree(archive.owner.organisation, archive.archivist)
    new_sip().write_zip(archive.inbox).rename(archive.inbox / "a.zip")
    look_after(0)
    if is_known:
        InboxFile.objects.update(since=timezone.now() - timedelta(seconds=5))
        look()
        run_next_job("bulk", "inbox-take")
    archive.back_up()
    watch(5)
    archive.restore(archive.backups[0], loses_data_folder=False)
    new_sip().write_zip(archive.inbox).rename(archive.inbox / "b.zip")
    archive.sweep()
    watch()
    assert archive.desk.codes() == ["BAU 1.1", "BAU 2.1"]
    left = {"a.zip.receipt.json"} if is_known else {"a.zip", "a.zip.report.json"}
    assert {path.name for path in archive.inbox.iterdir()} == {*left, "b.zip.receipt.json"}


def test_a_take_over_is_not_archived_again_after_a_restore(archive):
    write_matterhorn(holdings(), archive.folder / "package")
    mixed_sip().write_zip(archive.folder).rename(archive.folder / "sip.zip")
    office = archive.owner.organisation_id
    listing = archive.folder / "list.csv"
    listing.write_text(f"path,organisation,reference_code\npackage,{office},F 7\nsip.zip,{office},A")
    archive.back_up()
    manage("take_over", listing)
    archive.mount_replica(False)
    archive.restore(archive.backups[0], loses_data_folder=True)
    with pytest.raises(CommandError, match="waits to see this store"):
        manage("take_over", listing)
    assert archive.desk.send("exports", fonds="A", confirmation="A contract").status_code == 409
    archive.mount_replica(True)
    archive.sweep()
    assert manage("take_over", listing).endswith("archived: 2\n")
    assert (archive.desk.codes(), Submission.objects.count()) == (["A.1", "F 7"], 0)
