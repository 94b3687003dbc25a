"""What the overview says and offers in each state."""

import pytest
from django.utils import timezone

from portal.submissions.models import State, Submission
from tests.support.pages import Reader, address, text, texts
from tests.support.submissions import checked, damaged_sip, send, waivable_sip, work_off

ACCEPTED = {"accepted_at": timezone.now(), "reference_code": "A"}
CORRECT = "Upload a corrected version"


@pytest.mark.parametrize(
    ("changes", "producer_can", "archivist_can"),
    [
        ({"state": State.QUEUED, "report": None}, ["Withdraw"], []),
        ({"state": State.IN_REVIEW}, [CORRECT, "Withdraw"], ["Accept…", "Reject…"]),
        ({"state": State.REJECTED}, [CORRECT], []),
        ({"state": State.WITHDRAWN}, [CORRECT], []),
        (
            {"state": State.FAILED, "report": None},
            ["Check again", CORRECT, "Withdraw"],
            ["Check again", "Reject…"],
        ),
        ({"state": State.ARCHIVING, **ACCEPTED}, [], []),
        ({"state": State.FAILED, **ACCEPTED}, [], ["Start the archiving again"]),
        ({"state": State.ARCHIVED, **ACCEPTED}, [], []),
    ],
)
def test_each_state_offers_its_actions_and_only_archiving_frees_the_copy(
    owner, archivist, changes, producer_can, archivist_can
):
    submission = checked(owner)
    Submission.objects.update(**changes)
    producers, archivists = (Reader(user).get(address("detail", submission)) for user in (owner, archivist))

    actions = "#standing > p > a, #standing .actions a, #standing button"
    assert (texts(producers, actions), texts(archivists, actions)) == (producer_can, archivist_can)
    is_archived = changes["state"] == State.ARCHIVED
    assert ("You may now delete your own copy" in text(producers)) == is_archived
    assert ("Keep your own copy" in text(producers)) != is_archived


def test_progress_is_polled_until_the_verdict_reloads_the_page(owner):
    submission, reader = send(owner), Reader(owner)
    assert texts(reader.get(address("detail", submission)), "[aria-current=step]") == ["Waiting for its turn"]
    assert "HX-Refresh" not in reader.fetch_part(address("progress", submission))
    work_off(submission)
    assert reader.fetch_part(address("progress", submission))["HX-Refresh"] == "true"


def test_acceptance_is_offered_only_where_all_errors_can_be_waived(owner, archivist):
    reader = Reader(archivist)
    waivable, damaged = checked(owner, waivable_sip()), checked(owner, damaged_sip())
    assert "Accept with waivers…" in text(reader.get(address("detail", waivable)), "#standing")
    assert "Accept" not in text(reader.get(address("detail", damaged)), "#standing")
    assert "cannot be waived" in text(reader.get(address("accept", damaged)), "[role=alert]:not([hidden])")


def test_finding_aids_are_marked_provisional_only_with_errors(owner):
    for sip, is_provisional in ((None, False), (damaged_sip(), True)):
        page = Reader(owner).get(address("detail", checked(owner, sip)))
        assert len(page.cssselect("a[href*=finding-aid]")) == 8
        assert ("Provisional." in text(page)) == is_provisional


def test_a_file_that_is_no_package_has_a_report_and_nothing_else(owner):
    submission, reader = checked(owner, b"%PDF-1.4 a letter"), Reader(owner)
    assert texts(reader.get(address("detail", submission)), ".tabs a") == ["Overview", "Report", "History"]
    assert "PDF" in text(reader.get(address("report", submission)), ".finding")
    assert reader.client.get(address("description", submission)).status_code == 404
    assert texts(reader.get(address("files", submission)), "tbody tr") == []
