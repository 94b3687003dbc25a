"""Deciding about the submissions that are ticked in the queue."""

import pytest

from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from tests.support.aips import mixed_sip
from tests.support.desk import Desk
from tests.support.holdings import archived
from tests.support.pages import Reader, form_values, text, texts
from tests.support.routine import agree, new_sip
from tests.support.submissions import checked, delivered_mail, waivable_sip

SEVERAL = "/submissions/several/"


@pytest.fixture
def reader(archivist):
    return Reader(archivist)


def summary(reader, action, *chosen):
    return reader.post(SEVERAL, action=action, chosen=[each.pk for each in chosen])


def confirmed(reader, page, **changes):
    return reader.post(SEVERAL, **form_values(page, "main form") | changes, confirm="")


def states(*submissions):
    return [Submission.objects.values_list("state", "reference_code").get(pk=each.pk) for each in submissions]


def test_accepts_what_was_shown_and_leaves_out_what_needs_a_page_of_its_own(owner, archivist, reader):
    desk, held = Desk(archivist), archived(owner, archivist, code="BAU")
    desk.amend_held("BAU.2", branch=True, personal_data=True)
    agree(owner.organisation, archivist, fonds="BAU", auto_accept=None)
    first, second, changed = (checked(owner, new_sip(), name=f"{n}.zip") for n in "123")
    flawed, discarding, opening = (checked(owner, sip) for sip in (waivable_sip(), mixed_sip(), new_sip()))
    desk.amend(discarding, 3, discard=True)
    desk.amend(opening, 1, protection_period=0, branch=True)
    page = summary(reader, "accept", held, opening, discarding, flawed, changed, second, first)
    assert [each.value for each in page.cssselect("#included td input")] == ["BAU 1", "BAU 2", "BAU 3"]
    assert "Joins the fonds BAU" in text(page, "#included")
    assert "Hochbau · Protected personal data" in text(page, "#included")
    causes = [line.partition(": ")[2][:20] for line in texts(page, "#left-out li")]
    assert causes == ["This is not possible", "It has errors. Waive", *["Its amendments open "] * 2]
    assert states(first) == [("in_review", "")]

    desk.amend(changed, 3, title="Changed meanwhile")
    agree(owner.organisation, archivist, auto_accept=None)
    results = confirmed(reader, page, **{f"{second.pk}-code": "OWN"})
    assert texts(results, "h1") == ["Done for 2 of 3"]
    assert "This delivery has changed meanwhile" in texts(results, "#results li")[2]
    run_due_jobs()
    assert states(first, second, changed) == [("archived", "BAU 1"), ("archived", "OWN"), ("in_review", "")]
    assert desk.codes() == ["BAU.1"]


def test_a_form_cannot_smuggle_in_what_the_summary_leaves_out(owner, archivist, reader):
    opening = checked(owner, new_sip())
    Desk(archivist).amend(opening, 1, protection_period=0, branch=True)
    opening.delivery.refresh_from_db()
    line = {f"{opening.pk}-code": "A", f"{opening.pk}-revision": opening.delivery.revision}
    results = reader.post(SEVERAL, action="accept", chosen=opening.pk, confirm="", **line)
    assert "Accept it on its own page" in text(results)


def test_rejects_and_assigns(owner, archivist, reader):
    chosen = [checked(owner, sip) for sip in (new_sip(), waivable_sip())]
    assert len(reader.get("/").cssselect("input[name=chosen]")) == 2
    confirmed(reader, summary(reader, "assign", *chosen), assignee=archivist.pk)
    assert Submission.objects.filter(assignee=archivist).count() == 2
    delivered_mail()
    page = confirmed(reader, summary(reader, "reject", *chosen))
    assert texts(page, ".errorlist") == ["This field is required."]
    assert texts(confirmed(reader, page, reason="Wrong year."), "h1") == ["Done for 2 of 2"]
    assert states(*chosen) == [("rejected", "")] * 2
    assert ["Wrong year." in mail.body for mail in delivered_mail()] == [True, True]


def test_a_trial_check_cannot_be_ticked_and_nothing_is_no_choice(owner, reader):
    trial = checked(owner, is_trial=True)
    for chosen in ([], [trial.pk, "no id"]):
        assert "Tick at least one" in text(reader.post(SEVERAL, action="accept", chosen=chosen))
