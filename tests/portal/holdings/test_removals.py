"""Revoking an acceptance and de-accessioning an AIP: nothing goes before two agree and 30 days have
passed.
"""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.core.errors import Refused
from portal.holdings.models import Removal
from portal.holdings.services.removals import delete_for_good
from portal.storage.disk import data_folder
from portal.storage.stores import MARK
from portal.submissions.services.decisions import accept
from tests.support.aips import OPEN_FILE, SECRET_FILE, files_in, mixed_sip, overwrite, run, unzipped
from tests.support.desk import Desk
from tests.support.holdings import (
    aips_of,
    archived,
    built_dip,
    folder_of,
    let_the_time_pass,
    lose_all_but_the_replica,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, delivered_mail


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def bags_in(files):
    return {path: data for path, data in files.items() if not path.startswith(".ledger")}


def test_a_revocation_needs_the_second_archivist_and_can_be_undone(held, desk, owner, archivist, tmp_path):
    second, stored, dip = make_user("second"), files_in(store_folder()), built_dip(archivist, ["A.3"])
    delivered_mail()
    address = f"removals/{desk.send(f'submissions/{held.pk}/revoke', reason='Wrong archive').json()['id']}"
    assert ([mail.to for mail in delivered_mail()], desk.codes()) == ([[second.email]], ["A.1"])
    assert desk.send(f"submissions/{held.pk}/revoke", reason="Again").status_code == 409
    let_the_time_pass()
    assert [Desk(user).send(f"{address}/approve").status_code for user in (archivist, second, second)] == [
        409,
        200,
        409,
    ]

    shown = Desk(owner).get(f"submissions/{held.pk}").json()
    assert (shown["state"], shown["may_delete_copy"], "Keep your own copy" in delivered_mail()[0].body) == (
        "revoked",
        False,
        True,
    )
    assert (desk.codes(), desk.search("schulhaus"), desk.get("accessions").json()["count"]) == ([], [], 0)
    assert [
        desk.get(f"{what}/download").status_code for what in (f"aips/{aips_of(held)[0].pk}", f"dips/{dip.pk}")
    ] == [410, 410]
    assert (
        "has been removed"
        in run("dip", folder_of(aips_of(held)[0]), "-o", tmp_path / "d.zip", "--archive", "X").stderr
    )
    assert desk.send(f"submissions/{held.pk}/delete-upload", reason="r").status_code == 409
    assert Removal.objects.get().due_at > timezone.now() + timedelta(days=29)
    delete_for_good(Removal.objects.get())
    assert bags_in(stored).items() <= files_in(store_folder()).items()

    assert desk.send(f"{address}/call-off", reason="It was right").status_code == 200
    let_the_time_pass()
    assert Desk(owner).get(f"submissions/{held.pk}").json()["state"] == "archived"
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.3"]).path).values()


def test_after_30_days_every_copy_goes_and_a_tombstone_stays(replica, held, desk, owner, archivist, pages):
    kept, gone = aips_of(held)
    overwrite(folder_of(gone) / "data/mets.xml", b"Set aside")
    manage("audit_fixity")
    removal = desk.send(f"aips/{gone.pk}/deaccession", reason="A court order").json()
    assert (removal["state"], desk.codes("A.1"), desk.search("letter")) == ("removed", ["A.2"], [])
    assert desk.search("A.1")[0]["file_count"] == 2
    for address in (f"submissions/{held.pk}/description?", "holdings/description?unit=A.1&"):
        aid = desk.text(f"{address}format=ead3")
        assert ("SECRET letter" in aid, str(gone.pk) in aid, str(kept.pk) in aid) == (False, False, True)

    on_schedule()
    (replica / MARK).unlink()
    let_the_time_pass()
    assert all(path.exists() for path in (folder_of(gone), replica / str(gone.pk), held.path))
    (replica / MARK).touch()
    let_the_time_pass()
    everything = [*files_in(data_folder()).values(), *files_in(replica).values()]
    assert (SECRET_FILE in everything, b"Set aside" in everything, held.path.exists()) == (
        False,
        False,
        False,
    )
    assert (
        desk.get(f"aips/{gone.pk}").status_code,
        "A court order" in pages.get("/holdings/removals/").text,
    ) == (410, True)
    assert desk.send(f"removals/{removal['id']}/call-off", reason="r").status_code == 409
    assert "Damaged: 0" in manage("audit_fixity")

    lose_all_but_the_replica()
    manage("rebuild_holdings")
    assert (desk.get(f"aips/{gone.pk}").status_code, desk.search("letter")) == (410, [])
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.2"]).path).values()


@pytest.mark.parametrize("keeps_upload", [True, False])
def test_the_code_of_a_deleted_submission_stays_reserved(replica, desk, owner, archivist, keeps_upload):
    held = archived(owner, archivist, mixed_sip())
    desk.send(
        f"submissions/{held.pk}/revoke" if keeps_upload else f"aips/{aips_of(held)[0].pk}/deaccession",
        reason="r",
    )
    let_the_time_pass()
    assert (SECRET_FILE in files_in(replica).values(), held.path.exists()) == (False, keeps_upload)
    assert desk.send(f"submissions/{held.pk}/delete-upload", reason="r").status_code == (
        200 if keeps_upload else 409
    )
    lose_all_but_the_replica()
    type(held).objects.update(reference_code="Lost with the database")
    manage("rebuild_holdings")
    with pytest.raises(Refused, match="collides"):
        accept(checked(owner), archivist, "A")


def test_a_rebuild_gives_a_pending_removal_its_full_time_again(replica, held, desk):
    desk.send(f"submissions/{held.pk}/revoke", reason="r")
    on_schedule()
    lose_all_but_the_replica()
    manage("rebuild_holdings")
    assert (desk.codes(), Removal.objects.get().due_at > timezone.now() + timedelta(days=29)) == ([], True)
    desk.send(f"removals/{Removal.objects.get().pk}/call-off", reason="r")
    assert desk.codes() == ["A.1"]


def test_an_accrual_stands_for_a_fonds_whose_first_delivery_is_revoked(held, desk, owner, archivist):
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    desk.send(f"submissions/{held.pk}/revoke", reason="r")
    assert (desk.codes(), desk.codes("B.2"), desk.search("B.1")[0]["file_count"]) == (["B.1"], ["B.3"], 3)


@pytest.mark.parametrize("is_locked", [False, True])
def test_s3_loses_every_version_unless_object_lock_keeps_it(
    seaweed, settings, monkeypatch, desk, owner, archivist, is_locked
):
    for name, value in seaweed.environment().items():
        monkeypatch.setenv(name, value)
    settings.AIP_REPLICAS = [(bucket := seaweed.bucket(is_locked)).location]
    (aip,) = aips_of(archived(owner, archivist))
    desk.send(f"aips/{aip.pk}/deaccession", reason="r")
    let_the_time_pass()
    assert (bool(bucket.keys(str(aip.pk))), len(bucket.keys())) == (is_locked, 2 + is_locked)
    left = desk.get("removals").json()["items"][0]["copies_left"]
    assert [cause[:26] for cause in left.values()] == ["Object lock keeps it until"] * is_locked
    assert archived(owner, archivist, code="B").state == "archived"
