"""Decisions where the package has been checked again, or corrected."""

import pytest

from portal.core.errors import Refused
from portal.submissions.models import State
from portal.submissions.services import checks, decisions, review
from tests.support.pages import Reader, address, form_values, text, texts
from tests.support.submissions import api_client, checked, late_correction, waivable_sip, work_off

FIELDS = {
    "step": "confirm",
    "reference_code": "A-1",
    "numbering": "sequential",
    "split": "dossier",
    "reason": "Incomplete.",
}
OUTCOMES = [("accept", State.ARCHIVING), ("reject", State.REJECTED)]


def check_again(submission, archivist):
    checks.recheck(submission, archivist)
    work_off(submission)


@pytest.mark.parametrize(("decision", "outcome"), OUTCOMES)
def test_a_page_decides_only_on_the_report_that_it_showed(owner, archivist, decision, outcome):
    submission, reader = checked(owner), Reader(archivist)
    link = reader.get(address("detail", submission)).cssselect(f"a[href*='/{decision}/']")[0].get("href")
    form, url = reader.get(link), address(decision, submission)
    check_again(submission, archivist)
    assert "Check finished" in text(reader.get(link), "#changes")

    for _click in range(2):
        form = reader.post(url, **form_values(form, "main form") | FIELDS)
        submission.refresh_from_db()
        assert ("Check finished" in text(form, "#changes"), submission.state) == (True, State.IN_REVIEW)

    reader.post(
        url, **form_values(form, "main form") | FIELDS, noted=form.get_element_by_id("noted").get("value")
    )
    submission.refresh_from_db()
    assert submission.state == outcome


@pytest.mark.parametrize(("decision", "outcome"), OUTCOMES)
def test_the_api_decides_only_on_the_report_that_is_named(owner, archivist, decision, outcome):
    submission, client = checked(owner), api_client(archivist)
    url = f"/api/v1/submissions/{submission.pk}"
    seen = client.get(url).json()["report_id"]
    check_again(submission, archivist)

    def decide(report_id):
        return client.post(f"{url}/{decision}", {**FIELDS, "report_id": report_id}, "application/json")

    assert decide(seen).status_code == 409
    assert decide(client.get(url).json()["report_id"]).json()["state"] == outcome


def test_a_replaced_attempt_leaves_the_queue_until_its_correction_is_withdrawn(owner, archivist):
    first, reader, client = checked(owner, waivable_sip(), name="1.zip"), Reader(archivist), api_client(owner)
    second = checked(owner, name="2.zip", previous=first)
    assert texts(reader.get("/"), ".chips a") == ["All 2", "In review 1", "Replaced 1"]
    assert texts(reader.get("/", state="invalid"), "tbody b") == []
    assert texts(reader.get("/", state="replaced"), "tbody th b") == ["1.zip"]
    assert client.get(f"/api/v1/submissions/{first.pk}").json()["replaced_by"] == str(second.pk)
    assert client.get("/api/v1/submissions?replaced=false").json()["count"] == 1

    review.withdraw(second, owner)
    assert texts(reader.get("/"), ".chips a") == ["All 2", "Has errors 1", "Withdrawn 1"]
    checked(owner, name="3.zip", previous=second)
    assert texts(reader.get("/"), ".chips a") == ["All 3", "In review 1", "Replaced 2"]


def test_an_attempt_cannot_be_accepted_after_a_newer_one(owner, archivist):
    first = checked(owner)
    beside = checked(owner, previous=first)
    decisions.accept(checked(owner, previous=checked(owner, previous=first)), archivist, "A")
    for older in (first, beside):
        with pytest.raises(Refused, match="newer version"):
            decisions.accept(older, archivist, "B")


def test_accepting_a_correction_of_what_is_already_accepted_comes_with_a_warning(owner, archivist):
    first, reader = checked(owner), Reader(archivist)
    second = late_correction(owner, first, lambda: decisions.accept(first, archivist, "A-7"))
    assert texts(reader.get(address("accept", second)), "form .notice.warning a") == ["A-7"]
    assert texts(reader.get("/"), ".chips a") == ["All 2", "In review 1", "Being archived 1"]
