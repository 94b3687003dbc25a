"""Selecting units, DIPs, and the download of AIPs."""

import io
import os
import shutil

import bagit
import pytest
from django.urls import reverse
from django.utils import timezone

from portal.holdings.models import ArchivedUnit, Dip
from portal.holdings.services import dips, orders
from portal.holdings.tasks import look_after
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from portal.storage.dips import dips_folder
from tests.support.aips import OPEN_FILE, SECRET_FILE, files_in, mixed_sip, overwrite, unzipped
from tests.support.holdings import aips_of, archived, built_dip, folder_of
from tests.support.pages import Reader, text
from tests.support.sip_builder import TEXT
from tests.support.submissions import api_client, content_of

FORM = {"archive": "Example Archive", "language": "de"}


@pytest.fixture
def api(archivist):
    return api_client(archivist)


def post_order(api, units, **details):
    return api.post(
        "/api/v1/dips", {"units": units, "archive": "X", **details}, content_type="application/json"
    )


def handed_out(source):
    return sorted(data for name, data in unzipped(source).items() if name.startswith("files/"))


def test_units_of_several_aips_are_selected_and_built(held, owner, archivist, pages, settings):
    settings.ARCHIVE_NAME, settings.DIP_DISCLAIMER = "State Archive", "For study only."
    archived(owner, archivist, mixed_sip(), "B")
    pages.post("/holdings/selection/add/", {"code": ["A.3", "A.7"]})
    assert (
        pages.post("/holdings/selection/add/", {"code": "B.5", "next": "//example.org"}).url
        == "/holdings/selection/"
    )
    pages.post("/holdings/selection/remove/", {"code": "A.7"})
    assert [unit.code for unit in pages.get("/holdings/selection/").context["units"]] == ["A.3", "B.5"]
    address = pages.post("/holdings/selection/", {"code": ["A.3", "B.5"], "language": "de"}).url
    assert ("is being built" in pages.get(address).text, orders.picked_codes(archivist)) == (True, [])
    run_due_jobs()
    content = io.BytesIO(content_of(pages.get(f"{address}download/")))
    assert handed_out(content) == sorted([TEXT, OPEN_FILE, OPEN_FILE])
    index = unzipped(content)["index.html"].decode()
    assert [text in index for text in ("State Archive", "For study only.", "Signaturen", "SECRET")] == [
        *(True, True, True, False)
    ]
    event = held.events.last()
    assert (event.kind, event.actor, event.details["what"], event.is_internal) == (
        "downloaded",
        archivist,
        "dip",
        True,
    )


@pytest.mark.parametrize(
    "given", [{}, {"confirmation": "Permit 12"}, {"is_confirmed": "on", "confirmation": " "}]
)
def test_the_form_needs_both_the_tick_and_a_reason(held, pages, given):
    response = pages.post("/holdings/selection/", {"code": "A.7", **FORM, **given})
    assert (response.status_code, Dip.objects.count()) == (200, 0)


def test_a_confirmation_is_recorded_and_covers_only_what_was_shown(held, archivist, pages):
    pages.post("/holdings/selection/add/", {"code": ["A.8", "A.1"]})
    pages.post(
        "/holdings/selection/", {"code": "A.8", "is_confirmed": "on", "confirmation": "Permit 12", **FORM}
    )
    run_due_jobs()
    dip = Dip.objects.get()
    assert (dip.created_by, dip.confirmation, handed_out(dip.path)) == (archivist, "Permit 12", [SECRET_FILE])
    assert [(unit["reference_code"], unit["restrictions"]) for unit in dip.units] == [
        ("A.8", ["under-protection", "personal-data"])
    ]
    assert orders.picked_codes(archivist) == ["A.1"]


def test_a_whole_fonds_comes_from_all_its_aips(held, archivist):
    dip = built_dip(archivist, ["A.1"], confirmation="Permit 12")
    assert handed_out(dip.path) == sorted([TEXT, OPEN_FILE, SECRET_FILE])
    assert b"only a part" not in unzipped(dip.path)["index.html"]


def test_a_file_shared_with_a_closed_unit_needs_the_confirmation(owner, archivist, api, pages):
    sip = mixed_sip()
    sip.plan.refer(sip.id_of("content/SECRET/SECRET.txt"))
    submission = archived(owner, archivist, sip)
    assert [post_order(api, [code]).status_code for code in ("A.5", "A.4")] == [409, 201]
    assert (
        "shares a file with a more restricted unit" in pages.get(f"/holdings/units/{submission.pk}/5/").text
    )


def test_the_aip_has_the_last_word_on_access(held, archivist):
    ArchivedUnit.objects.update(conditions=ArchivedUnit.objects.get(code="A.3").conditions)
    dip = built_dip(archivist, ["A.7"])
    assert (dip.state, dip.path.exists()) == ("failed", False)


def test_bad_orders_name_their_cause(held, api, settings, monkeypatch):
    monkeypatch.setattr(orders, "MOST_UNITS", 2)
    refusals = [
        *(post_order(api, units) for units in ([], ["A.3", "A.99\0"], ["A.3", "A.4", "A.5"], ["A.7"])),
        post_order(api, ["A.3"], archive=""),
    ]
    assert [(each.status_code, each.json()["field"]) for each in refusals] == [
        *[(422, "units")] * 3,
        *((409, "confirmation"), (422, "archive")),
    ]
    settings.DISK_RESERVE_BYTES = 2**60
    assert (post_order(api, ["A.3"]).status_code, Dip.objects.count()) == (507, 0)


def test_a_dip_expires_and_its_record_stays(held, api):
    address = f"/api/v1/dips/{post_order(api, ['A.7'], confirmation='Permit 12').json()['id']}"
    assert api.get(f"{address}/download").status_code == 202
    run_due_jobs()
    abandoned = dips_folder() / ".abc.partial"
    abandoned.touch()
    for path in dips_folder().iterdir():
        os.utime(path, (0, 0))
    look_after()
    assert (api.get(f"{address}/download").status_code, abandoned.exists()) == (200, False)
    assert (Dip.objects.get().expires_at - timezone.now()).days == 13
    Dip.objects.update(expires_at=timezone.now())
    assert api.get(f"{address}/download").status_code == 410
    look_after()
    shown = api.get(address).json()
    assert (shown["state"], shown["confirmation"], list(dips_folder().iterdir())) == (
        "expired",
        "Permit 12",
        [],
    )


@pytest.mark.parametrize("damage", ["file", "folder", "manifest"])
def test_a_damaged_aip_stops_the_dip_and_is_audited(held, archivist, damage):
    aip = aips_of(held)[0]
    held.path.unlink()  # It would mend the file.
    if damage == "folder":
        shutil.rmtree(folder_of(aip))
    else:
        path = folder_of(aip) / (
            "data/objects/content/d0001/p0001.txt" if damage == "file" else "tagmanifest-sha512.txt"
        )
        overwrite(path, path.read_bytes() + b"\n")
    dip = built_dip(archivist, ["A.3"])
    assert (dip.state, list(dips_folder().glob("*")), aip.audits.get().fault_count) == ("failed", [], 1)
    assert f"{aip.pk} is damaged" in dip.failure
    for language, word in (
        ("en", "is damaged"),
        ("de", "beschädigt"),
        ("fr", "endommagé"),
        ("it", "danneggiato"),
    ):
        archivist.language = language
        archivist.save()
        notice = text(Reader(archivist).get(reverse("holdings:dip", args=[dip.pk])), ".notice.error")
        assert (word in notice, "is damaged" in notice) == (True, language == "en")


def test_a_lasting_system_fault_ends_the_wait(held, archivist, monkeypatch):
    monkeypatch.setattr(dips, "write_dip", None)
    built_dip(archivist, ["A.3"])
    while Job.objects.filter(state="waiting").update(due_at=held.created_at):
        run_due_jobs()
    assert Dip.objects.values_list("stage", "failure").get() == ("failed", "")


def test_the_api_lists_audits_and_downloads_aips(held, owner, archivist, api, tmp_path):
    archived(owner, archivist, code="B")
    items = api.get("/api/v1/aips", {"submission": held.pk}).json()["items"]
    assert [(item["unit_code"], item["file_count"]) for item in items] == [("A.3", 2), ("A.7", 1)]
    address = f"/api/v1/aips/{items[0]['id']}"
    (tmp_path / "aip.zip").write_bytes(content_of(api.get(f"{address}/download")))
    shutil.unpack_archive(tmp_path / "aip.zip", tmp_path / "unpacked")
    bagit.Bag(str(tmp_path / "unpacked" / items[0]["id"])).validate()
    assert files_in(tmp_path / "unpacked" / items[0]["id"]) == files_in(folder_of(aips_of(held)[0]))
    assert held.events.last().details["what"] == "aip"
    shutil.rmtree(folder_of(aips_of(held)[0]))
    assert (api.get(f"{address}/download").status_code, api.post(f"{address}/audits").status_code) == (
        410,
        202,
    )
    run_due_jobs()
    assert api.get(f"{address}/audits").json()["items"][0]["faults"] == [["missing", "."]]
    assert api.get("/api/v1/aips", {"damaged": True}).json()["count"] == 1
