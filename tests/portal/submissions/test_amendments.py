"""Amending and appraising a submission in review: see `mixed_sip` for the units' numbers."""

from datetime import timedelta

import bagit
import pytest
from django.utils import timezone

from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from portal.submissions.services import unit_rows
from portal.submissions.services.decisions import accept
from tests.support.aips import (
    OPEN_FILE,
    SECRET_FILE,
    assert_links_resolve,
    events_of,
    files_in,
    mixed_sip,
    unzipped,
)
from tests.support.desk import Desk
from tests.support.holdings import aips_of, built_dip, folder_of, on_schedule, store_folder
from tests.support.submissions import checked, delivered_mail, kinds_of_events


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


@pytest.fixture
def package(owner):
    return checked(owner, mixed_sip())


def archive(submission, archivist, **options):
    accept(submission, archivist, "A", **options)
    run_due_jobs()
    submission.refresh_from_db()
    assert submission.state == "archived"


def test_an_amendment_shows_everywhere_beside_what_was_delivered_and_can_be_taken_back(
    package, desk, archivist, owner, client
):
    shown = desk.amend(package, 3, title="Neubau", closed_until="2099-01-31").json()
    assert (shown["title"], shown["delivered"]["title"]) == ("Neubau", "Schulhaus Zürich")
    assert [desk.unit(package, n)["access"]["protection_end"] for n in (2, 4)] == ["2099-01-31"] * 2
    assert [
        unit["number"] for unit in desk.get(f"submissions/{package.pk}/units?q=neubau").json()["items"]
    ] == [3]
    assert "Neubau" in desk.text(f"submissions/{package.pk}/description?format=ead3")
    client.force_login(archivist)
    assert all(
        part in client.get(f"/submissions/{package.pk}/description/3/").text
        for part in ("Schulhaus Zürich", "Agreed", str(archivist))
    )
    client.force_login(owner)
    assert all(
        "Agreed" not in client.get(f"/submissions/{package.pk}/{page}/").text
        for page in ("description/3", "history")
    )

    address = f"submissions/{package.pk}/amendments"
    taking_back = f"{address}/{desk.get(address).json()['items'][0]['id']}/take-back"
    assert [desk.send(taking_back, reason="Wrong").status_code for _ in range(2)] == [204, 409]
    assert (desk.unit(package, 3)["title"], desk.get(address).json()["items"][0]["taken_back"]) == (
        "Schulhaus Zürich",
        True,
    )
    assert "Neubau" not in desk.text(f"submissions/{package.pk}/description?format=ead3")


@pytest.mark.parametrize(
    ("number", "changes", "status", "field"),
    [
        (3, {"title": "x", "reason": " "}, 422, "reason"),
        (3, {}, 422, None),
        (3, {"title": "x", "protection_period": 2050}, 422, "protection_period"),
        (3, {"dates": "1.1.1970"}, 422, "dates"),
        (3, {"title": "a\x07b"}, 422, "title"),
        (3, {"title": "x", "branch": True}, 422, "title"),
        (3, {"closed_untill": "2099-01-01"}, 422, "closed_untill"),
        (1, {"title": "x", "discard": True}, 422, "discard"),
        (99, {"title": "x"}, 404, None),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(package, desk, number, changes, status, field):
    response = desk.amend(package, number, **changes)
    assert (response.status_code, response.json().get("field")) == (status, field)
    assert desk.get(f"submissions/{package.pk}/amendments").json()["count"] == 0


def test_all_hits_of_a_search(package, desk):
    assert (
        desk.send(
            f"submissions/{package.pk}/amendments",
            q="secret",
            classification="secret",
            discard=True,
            reason="r",
        ).status_code
        == 204
    )
    shown = [desk.unit(package, number) for number in (3, 6, 7, 8)]
    assert [(unit["access"]["classification"], unit["discarded"]) for unit in shown] == [
        ("", False),
        ("secret", False),
        ("secret", True),
        ("secret", True),
    ]
    desk.amend(package, 7, discard=False)
    assert [desk.unit(package, number)["discarded"] for number in (7, 8)] == [False, True]


def test_a_large_package_counts_as_closed_until_a_worker_has_rewritten_it(package, desk, monkeypatch):
    monkeypatch.setattr(unit_rows, "FEW_UNITS", 1)
    assert desk.amend(package, 4, title="One").json()["access"]["protection_end"] is None
    desk.amend(package, 5, title="Two")
    run_due_jobs()
    assert [desk.unit(package, number)["title"] for number in (4, 5)] == ["One", "Two"]
    assert desk.unit(package, 4)["access"]["protection_end"] == "1982-12-31"


def test_amendments_survive_a_check_and_follow_their_units_into_a_correction(
    package, desk, owner, archivist, client
):
    desk.amend(package, 8, title="Brief")
    desk.amend(package, 3, discard=True)
    desk.send(f"submissions/{package.pk}/recheck")
    run_due_jobs()
    assert (desk.unit(package, 8)["title"], desk.unit(package, 3)["discarded"]) == ("Brief", True)

    (sip := mixed_sip()).add_document("content/d0001/p0003.txt", b"New.\n", titel="Nachtrag")
    assert (
        Desk(owner).unit(checked(owner, sip, previous=package, is_trial=True), 9)["title"] == "SECRET letter"
    )
    corrected = checked(owner, sip, previous=package)
    assert (desk.unit(corrected, 9)["title"], desk.unit(corrected, 3)["discarded"]) == ("Brief", False)
    client.force_login(archivist)
    assert "have found no unit in this one: 1" in client.get(f"/submissions/{corrected.pk}/").text


@pytest.mark.parametrize("per_dossier", [False, True])
def test_what_is_discarded_enters_no_aip_unless_a_kept_unit_shares_it(
    owner, archivist, desk, client, per_dossier
):
    (sip := mixed_sip()).document.refer(sip.listed["content/d0001/p0002.txt"].attributes["id"])
    package = checked(owner, sip)
    desk.amend(package, 5, discard=True, reason="A duplicate")
    desk.amend(package, 7, discard=True, reason="Of no value")
    delivered_mail()
    archive(package, archivist, aip_per_dossier=per_dossier)
    (aip,) = map(folder_of, aips_of(package))
    stored = files_in(store_folder()).values()
    assert (OPEN_FILE in stored, SECRET_FILE in stored, bagit.Bag(str(aip)).is_valid()) == (True, False, True)
    assert_links_resolve(aip)
    assert [notes for kind, _, notes, _ in events_of(aip) if kind in ("appraisal", "deaccession")] == [
        ["Discarded: A.5 Plan"],
        ["Discarded: A.7 SECRET dossier"],
        ["Not archived: content/SECRET/SECRET.txt"],
    ]
    assert (desk.codes("A.3"), desk.codes("A.6"), "A.7 SECRET dossier" in delivered_mail()[0].body) == (
        ["A.4"],
        [],
        True,
    )
    assert b"only a part" not in unzipped(built_dip(archivist, ["A.2"]).path)["index.html"]
    client.force_login(owner)
    assert "Of no value" in client.get(f"/submissions/{package.pk}/receipt/").text


def test_the_upload_with_discarded_files_goes_after_30_days(package, desk, archivist, client):
    desk.amend(package, 7, discard=True)
    client.force_login(archivist)
    form = {"reference_code": "A", "numbering": "sequential", "split": "submission"}
    assert "deleted 30 days after all copies" in client.post(f"/submissions/{package.pk}/accept/", form).text
    archive(package, archivist)
    assert package.delete_upload_at == package.archived_at + timedelta(days=30)
    on_schedule()
    assert "original_deleted" not in kinds_of_events(package)
    Submission.objects.update(delete_upload_at=timezone.now())
    on_schedule()
    on_schedule()
    assert not package.path.exists()
    assert "SECRET dossier" not in desk.text(f"submissions/{package.pk}/description?format=ead-2002")
    assert desk.amend(package, 3, title="Late").status_code == 409


def test_a_colleagues_amendment_stops_the_confirmation_that_did_not_show_it(package, desk, archivist, client):
    client.force_login(archivist)
    form = {"reference_code": "A", "numbering": "sequential", "split": "submission", "step": "confirm"}
    form["revision"] = package.delivery.revision
    desk.amend(package, 7, discard=True)
    assert "changed meanwhile" in client.post(f"/submissions/{package.pk}/accept/", form).text
    assert "accepted" not in kinds_of_events(package)


def test_the_newer_of_two_titles_for_the_fonds_counts(package, desk):
    desk.amend(package, 1, title="Amended")
    desk.send(f"submissions/{package.pk}", "patch", title="Set later")
    assert "Set later" in desk.text(f"submissions/{package.pk}/description?format=ead3")
    assert desk.amend(package, 1, title="Amended again").json()["title"] == "Amended again"
