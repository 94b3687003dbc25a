"""Converting stored AIPs from the holdings, and all that must go on working with several versions."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.holdings.models import Aip, Conversion, Removal
from portal.holdings.services import conversions
from portal.holdings.services.watch import survey
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from tests.support.aips import files_in, office_sip, overwrite, run, unzipped
from tests.support.desk import Desk
from tests.support.holdings import (
    aips_of,
    archived,
    built_dip,
    folder_of,
    lose_all_but_the_replica,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.pages import Reader, text
from tests.support.submissions import content_of

pytestmark = pytest.mark.usefixtures("soffice")


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


@pytest.fixture
def held(replica, owner, archivist):
    return archived(owner, archivist, office_sip(), aip_per_dossier=True)


def convert(desk, **order):
    response = desk.send("conversions", **order or {"format": "GIF"})
    assert response.status_code == 202, response.content
    run_due_jobs()
    return desk.get(f"conversions/{response.json()['id']}").json()


def names_in_dip(archivist, **details):
    return {name.rpartition("/")[2] for name in unzipped(built_dip(archivist, ["A.3"], **details).path)}


def test_a_fonds_gets_new_versions_under_its_codes_and_the_old_ones_stay(held, desk, archivist, replica):
    old, other = aips_of(held)
    before, codes = files_in(folder_of(old)), desk.codes("A.2")
    done = convert(desk, fonds="a")
    assert (done["state"], done["aip_count"], done["copy_count"]) == ("done", 1, 2)
    assert done["failures"] == [["A.3", "p0005.gif", "animated"]]

    new, same = aips_of(held)
    assert (same, new.unit_code, desk.codes("A.2")) == (other, "A.3", codes)
    kept = desk.get(f"aips/{old.pk}").json()
    assert (kept["kept_code"], kept["replaced_by"]) == ("A.3~v1", str(new.pk))
    assert files_in(folder_of(old)) == before
    assert files_in(replica / str(new.pk)) == files_in(folder_of(new))
    assert {"Brief Müller.docx.pdf", "p0004.gif.png"} < names_in_dip(archivist, files="copies")
    for path in (
        f"submissions/{held.pk}/description?format=ead3",
        "holdings/description?unit=A.1&format=ead3",
    ):
        finding_aid = content_of(desk.get(path)).decode()
        assert (str(new.pk) in finding_aid, str(old.pk) in finding_aid) == (True, False)
    pages = Reader(archivist)
    assert "A.3~v1" in text(pages.get("/holdings/aips/"))
    assert '"p0005.gif" has no copy, since it is an animation' in text(pages.get("/holdings/conversions/"))


def test_amendments_still_close_and_the_stores_bring_all_versions_back(held, desk, archivist):
    assert desk.amend_held("A.3", personal_data=True).status_code < 300
    convert(desk)
    rows = set(Aip.bags.values_list("pk", "replaced_by", "kept_code"))
    lose_all_but_the_replica()
    manage("rebuild_holdings")
    assert set(Aip.bags.values_list("pk", "replaced_by", "kept_code")) == rows
    assert desk.send("dips", units=["A.3"], archive="X").status_code == 409
    assert "p0004.gif.png" in names_in_dip(archivist, confirmation="A permit")


def test_a_conversion_into_another_store_takes_the_amendments_along(held, desk, tmp_path):
    desk.amend_held("A.3", personal_data=True)
    new = run(
        "convert", folder_of(aips_of(held)[0]), "-o", tmp_path / "other", "--format", "GIF"
    ).stdout.strip()
    result = run("dip", new, "-o", tmp_path / "dip.zip", "--archive", "X")
    assert (result.exit_code, "personal data" in result.output) == (1, True)


def test_a_deaccession_takes_every_version(held, desk, replica, tmp_path):
    old = aips_of(held)[0]
    convert(desk)
    new = aips_of(held)[0]
    assert desk.send(f"aips/{new.pk}/deaccession", reason="Returned").status_code < 300
    for version in (old, new):
        assert (
            "removed" in run("dip", folder_of(version), "-o", tmp_path / "dip.zip", "--archive", "X").output
        )
    assert convert(desk, fonds="A")["aip_count"] == 0
    Removal.objects.update(due_at=timezone.now() - timedelta(days=1))
    on_schedule()
    left = {path.name for store in (store_folder(), replica) for path in store.iterdir()}
    assert left.isdisjoint([str(old.pk), str(new.pk)])
    assert not any(sight.unknown for sight in survey())


def test_neither_a_removal_nor_a_second_conversion_begins_meanwhile(held, desk):
    assert desk.send("conversions", fonds="A").status_code == 202
    assert desk.send("conversions", format="GIF").status_code == 409
    assert desk.send(f"submissions/{held.pk}/revoke", reason="A mistake").status_code == 409


def test_a_try_that_died_after_writing_is_finished_by_the_next(held, desk, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(conversions, "register_aips", lambda *_: 1 / 0)
        assert convert(desk)["state"] == "converting"
    assert not any(sight.unknown for sight in survey())
    Job.objects.update(due_at=timezone.now() - timedelta(hours=1))
    run_due_jobs()
    assert Conversion.objects.get().state == "done"
    assert Aip.bags.count() == len(list(store_folder().glob("[!.]*"))) == 4  # With the entry of the ledger.


def test_a_damaged_aip_is_mended_and_not_converted(held, desk):
    overwrite(folder_of(aips_of(held)[0]) / "data/objects/content/d0001/p0004.gif", b"rot")
    done = convert(desk)
    assert (done["state"], done["stopped"], done["aip_count"]) == ("failed", ["A"], 0)
    assert convert(desk)["aip_count"] == 1


@pytest.mark.parametrize(
    ("order", "field"), [({}, "fonds"), ({"fonds": "Z"}, "fonds"), ({"format": "dwg"}, "format")]
)
def test_a_faulty_order_names_its_field(desk, order, field):
    assert desk.send("conversions", **order).json()["field"] == field


def test_without_libreoffice_it_is_not_offered(desk, archivist, monkeypatch):
    monkeypatch.setenv("ACCESSIO_LIBREOFFICE", "off")
    assert "Conversions" not in text(Reader(archivist).get("/holdings/"))
    assert desk.send("conversions", format="Word").status_code == 422
