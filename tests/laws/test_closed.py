"""A closed unit opens, or leaves the archive, only by a recorded confirmation that names it."""

import re

import pytest

from portal.holdings.models import Dip, LedgerEntry
from portal.holdings.services import dips
from portal.jobs.running import run_due_jobs
from tests.support.aips import mixed_sip, run, unzipped
from tests.support.holdings import aips_of, archived, built_dip, folder_of
from tests.support.pages import Reader, address, form_values, text, texts
from tests.support.submissions import checked


def closed_among(desk, *codes):
    return [code for code in codes if desk.search(code)[0]["restrictions"]]


def test_an_accrual_to_a_closed_series_is_closed_and_the_acceptance_says_so(
    held, desk, owner, archivist, tmp_path
):
    desk.amend_held("A.2", branch=True, closed_until="2080-01-01")
    accrual = checked(owner, mixed_sip())
    reader, form = Reader(archivist), {"reference_code": "B", "accrual_to": "A"}
    form = form_values(reader.get(address("accept", accrual)), "main form") | form
    summary = text(reader.post(address("accept", accrual), **form))
    assert re.search("Closed like the series that it joins ?Hochbau · Closed until: [^A-Z]*2080", summary), (
        summary
    )

    answer = desk.send(f"submissions/{accrual.pk}/accept", reference_code="B", accrual_to="A").json()
    assert answer["inherited_closures"] == [
        {"title": "Hochbau", "field": "closed_until", "value": "2080-01-01"}
    ]
    run_due_jobs()
    assert closed_among(desk, "B.3", "B.4") == ["B.3", "B.4"]
    options = ["--unit", "B.3", "-o", tmp_path / "dip.zip", "--archive", "X"]
    assert "restricted" in run("dip", folder_of(aips_of(accrual)[0]), *options).stderr


def test_taking_back_reaches_every_delivery_of_a_joined_series(held, desk, owner, archivist):
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    key = desk.amend_held("B.2", branch=True, closed_until="2080-01-01").json()[0]["id"]
    archived(owner, archivist, mixed_sip(), "C", accrual_to="A")
    assert closed_among(desk, "A.3", "B.3", "C.3") == ["A.3", "B.3", "C.3"]
    question = desk.send(f"holdings/amendments/{key}/take-back", reason="Wrong")
    assert question.status_code == 409
    assert all(f"{code} Schulhaus Zürich" in question.json()["detail"] for code in ("A.3", "B.3", "C.3"))
    assert desk.send(f"holdings/amendments/{key}/take-back", reason="Wrong", confirm=True).status_code == 204
    assert closed_among(desk, "A.3", "B.3", "C.3") == []


def test_opening_a_removed_dossier_needs_a_confirmation_too(held, desk):
    desk.amend_held("A.3", personal_data=True)
    removal = desk.send(f"aips/{aips_of(held)[0].pk}/deaccession", reason="Doubt").json()["id"]
    question = desk.amend_held("A.2", branch=True, personal_data=False)
    assert (question.status_code, "A.3 (removed)" in question.json()["detail"]) == (409, True)
    desk.send(f"removals/{removal}/call-off", reason="No doubt")
    assert closed_among(desk, "A.3") == ["A.3"]


def test_a_shorter_closure_needs_a_confirmation_and_the_ledger_names_its_units(held, desk):
    assert desk.amend_held("A.3", closed_until="2080-01-01").status_code == 201
    assert desk.amend_held("A.3", closed_until="2090-01-01").status_code == 201
    question = desk.amend_held("A.3", closed_until="2070-01-01")
    assert (question.status_code, "A.3 Schulhaus Zürich" in question.json()["detail"]) == (409, True)
    assert desk.amend_held("A.3", closed_until="2070-01-01", confirm=True).status_code == 201
    opened = [row.entry.values["decision"]["opens"] for row in LedgerEntry.objects.order_by("pk")]
    assert (opened[:2], {3, 4, 5} <= set(opened[2][str(held.pk)])) == ([{}, {}], True)


def test_a_confirmation_does_not_cover_what_was_closed_since(held, desk, archivist):
    dip = built_dip(archivist, ["A.3", "A.7"], confirmation="A permit for A.7")
    assert desk.get(f"dips/{dip.pk}/download").status_code == 200
    desk.amend_held("A.4", closed_until="2080-01-01")
    assert desk.get(f"dips/{dip.pk}/download").status_code in (409, 410)


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_dip_that_is_being_built_ends_with_the_revocation(held, desk, monkeypatch, moment):
    def revoke():
        assert desk.send(f"submissions/{held.pk}/revoke", reason="Wrong").status_code == 201

    write, dip = dips.write_dip, desk.send("dips", units=["A.3"], archive="X").json()["id"]
    if moment == "before":
        revoke()
    else:
        monkeypatch.setattr(dips, "write_dip", lambda *arguments: (write(*arguments), revoke()))
    run_due_jobs()
    assert desk.get(f"dips/{dip}/download").status_code in (409, 410)
    assert not Dip.objects.get().path.exists()


@pytest.mark.parametrize("code", ["A.2", "B.2"])
def test_the_selection_of_a_joined_series_shows_exactly_what_will_go(held, desk, owner, archivist, code):
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    desk.amend_held("B.3", closed_until="2080-01-01")
    page = (reader := Reader(archivist)).post("/holdings/selection/add/", code=code)
    assert sorted("Open" in each for each in texts(page, "tbody .reasons")) == [False, True]
    assert text(page, "tfoot .number").startswith("4 ·")
    filled = {"archive": "X", "language": "en", "confirmation": "A permit", "is_confirmed": "on"}
    assert set(filled) <= set(page.cssselect("form.narrow")[0].inputs.keys())
    reader.post("/holdings/selection/", **form_values(page, "form.narrow") | filled)
    run_due_jobs()
    assert sum(name.startswith("files/") for name in unzipped(Dip.objects.get().path)) == 4
