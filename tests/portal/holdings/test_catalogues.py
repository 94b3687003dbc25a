"""What has changed since a finding aid was fetched: see `mixed_sip` for the units' codes."""

import csv
import io
import re
from urllib.parse import quote

import pytest
from django.utils import timezone

from portal.holdings.models import CataloguedFonds
from portal.holdings.views import registers
from tests.support.aips import mixed_sip, overwrite
from tests.support.desk import Desk
from tests.support.holdings import (
    aips_of,
    archived,
    folder_of,
    forget_the_holdings,
    let_the_time_pass,
    manage,
)

PAGE = "/holdings/catalogues/"


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def changed(desk, since, more=""):
    answer = desk.get(f"holdings?changed_since={quote(since.isoformat())}{more}").json()
    withdrawn = [f"{each['reference_code']} {each['change']}" for each in answer["withdrawn"]]
    return [each["reference_code"] for each in answer["items"]], withdrawn


def fetch(desk, unit="A.1"):
    """The file's name, and the id of each unit by its code."""
    response = desk.get(f"holdings/description?unit={unit}&format=csv")
    rows = csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig")))
    return response["Content-Disposition"], {row["identifier"]: row["legacyId"] for row in rows}


def listed(pages):
    """The units to unpublish, whether a finding aid is to be fetched, and the entry that the form names."""
    text = pages.get(PAGE).text
    entry = re.search(r'name="entry" value="(\d+)"', text)
    return re.findall(r"<b>([A-Z][.\d]*)</b>", text), "Fetch the new" in text, entry and entry[1]


def remove(desk, aip):
    response = desk.send(f"aips/{aip.pk}/deaccession", reason="Not ours")
    assert response.json()["state"] == "removed"
    return response.json()["id"]


def test_closed_units_stay_listed_until_a_person_has_unpublished_them(held, desk, pages, monkeypatch):
    desk.amend_held("A.5", classification="secret")
    assert listed(pages) == ([], False, None)
    fetch(desk)
    assert (listed(pages), PAGE in pages.get("/holdings/").text) == (([], False, None), False)
    assert "Last fetched on" in pages.get(f"/holdings/units/{held.pk}/1/").text

    desk.amend_held("A.3", title="Schulhaus")
    assert listed(pages) == ([], True, None)
    assert "One fonds has changed" in pages.get("/holdings/").text

    desk.amend_held("A.3", personal_data=True)
    fetch(desk)
    *shown, entry = listed(pages)
    assert shown == [["A.4"], False]
    assert "Unpublish them" in pages.get("/holdings/").text

    remove(desk, aips_of(held)[1])
    monkeypatch.setattr(registers, "UNITS_SHOWN", 1)
    assert "There are more" in pages.get(PAGE).text
    table = pages.get(f"{PAGE}{held.pk}/units/").text.splitlines()[1:]
    assert table == ['"A.7","removed",""', '"A.4","closed","Protokoll"']

    address = f"{PAGE}{held.pk}/unpublished/"
    for wrong in ("", "99", "-1"):
        assert "Read it again" in pages.post(address, {"entry": wrong}, follow=True).text
    pages.post(address, {"entry": entry})
    *shown, later = listed(pages)
    assert (shown, "SECRET" in pages.get(PAGE).text) == ([["A.7"], True], False)
    for each in (later, entry):
        pages.post(address, {"entry": each})
    assert listed(pages) == ([], True, None)


def test_a_download_in_the_history_counts_as_a_fetch_unless_it_was_the_producers(held, desk, owner, pages):
    Desk(owner).text(f"submissions/{held.pk}/description?format=csv")
    desk.amend_held("A.5", classification="secret")
    assert listed(pages)[:2] == ([], False)
    desk.text(f"submissions/{held.pk}/description?format=csv")
    desk.amend_held("A.4", classification="secret")
    assert (listed(pages)[:2], CataloguedFonds.objects.exists()) == ((["A.4"], True), False)
    fetch(desk)
    assert listed(pages)[:2] == (["A.4"], False)


def test_changed_since_names_what_is_closed_or_removed_now_and_was_not_then(held, desk, owner, archivist):
    start = timezone.now()
    other = archived(owner, archivist, mixed_sip(), "B", aip_per_dossier=True)
    assert (changed(desk, start), changed(desk, since := timezone.now())) == ((["B.1"], []), ([], []))

    desk.amend_held("A.3", note="Gefaltet")
    closure = desk.amend_held("B.4", closed_until="2999-01-01").json()[0]["id"]
    desk.amend_held("B.7", classification="secret")
    closed = ["B.2 closed", "B.3 closed", "B.4 closed"]
    assert changed(desk, since) == (["B.1", "A.1"], closed)
    assert changed(desk, since, "&offset=1") == (["A.1"], [])

    # Closed by a period alone, they may have been published with `publish_protected`.
    later = timezone.now()
    private = desk.amend_held("B.4", personal_data=True).json()[0]["id"]
    assert changed(desk, later) == (["B.1"], closed)
    for key in (closure, private):
        desk.send(f"holdings/amendments/{key}/take-back", reason="r", confirm=True)
    assert changed(desk, since) == (["A.1", "B.1"], [])
    # While their closed dossier was away, its series and its fonds were open.
    desk.send(f"removals/{remove(desk, aips_of(other)[1])}/call-off", reason="r")
    assert changed(desk, since) == (["B.1", "A.1"], ["B.1 closed", "B.6 closed"])

    desk.amend_held("B.5", public_status="not_public")
    desk.send(f"submissions/{held.pk}/revoke", reason="Wrong archive")
    remove(desk, aips_of(other)[1])
    expected = (["B.1"], ["A removed", "B.7 removed", *(f"B.{number} closed" for number in (1, 2, 3, 5))])
    last = timezone.now()
    let_the_time_pass()
    assert (changed(desk, since), changed(desk, last)) == (expected, ([], []))
    forget_the_holdings()
    manage("rebuild_holdings")
    assert changed(desk, since) == expected


def test_what_cannot_be_worked_out_is_not_taken_for_nothing(held, desk, pages):
    fetch(desk)
    since = timezone.now()
    desk.amend_held("A.4", personal_data=True)
    overwrite(next(folder_of(aips_of(held)[0]).rglob("metadata.xml")), b"Rotten")
    assert changed(desk, since) == (["A.1"], ["A unknown"])
    refused = pages.post(f"{PAGE}{held.pk}/unpublished/", {"entry": listed(pages)[2]}, follow=True)
    assert ("Read it again" in refused.text, listed(pages)[0]) == (True, ["A"])


def test_the_name_and_the_ids_outlast_a_new_code_an_accrual_and_removals(held, desk, owner, archivist, pages):
    name, ids = fetch(desk)
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    assert listed(pages)[:2] == ([], True)
    desk.amend_held("B.4", personal_data=True)
    assert listed(pages)[0] == ["A.2", "B.3", "B.4"]
    desk.amend_held("A.1", reference_code="Z")
    remove(desk, aips_of(held)[0])
    later_name, later = fetch(desk, "Z.1")
    assert (name, later_name) == ('attachment; filename="A.csv"', name)
    assert [later[f"Z.{number}"] for number in (1, 2, 7, 8)] == [ids[f"A.{n}"] for n in (1, 2, 7, 8)]
    assert len(set(later.values())) == len(later)
    assert 'url="urn:accessio:A"' in desk.text("holdings/description?unit=B.3&format=ead-atom")

    desk.send(f"submissions/{held.pk}/revoke", reason="Wrong archive")
    last_name, last = fetch(desk, "B.1")
    assert (last_name, last["B.1"], last["B.3"]) == (name, ids["A.1"], later["B.3"])


def test_changed_since_takes_a_day_and_names_a_bad_value(held, desk):
    def answer(query):
        body = desk.get(f"holdings?{query}").json()
        return body.get("field") or body["count"]

    times = ("2000-01-01", "0001-01-01T00:00", "9999-12-31T23:59:59Z", "yesterday", "2000-01-01&parent=A.1")
    assert [answer(f"changed_since={time}") for time in times] == [1, 1, 0, *["changed_since"] * 2]
    assert set(desk.get("holdings").json()) == {"items", "count"}
