import hashlib

import pytest

from portal.core.errors import Refused
from portal.storage.uploads import uploads_folder
from portal.submissions.models import Repair, Submission
from portal.submissions.services.repairs import can_be_repaired, confirm_repair, request_repair
from portal.submissions.services.review import withdraw
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, damaged_sip, kinds_of_events, work_off


@pytest.fixture
def original(owner):
    """With its repair planned."""
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Plän.txt")
    submission = checked(owner, sip)
    request_repair(submission, owner)
    work_off(submission)
    return submission


def test_the_changes_are_shown_before_anything_is_made(original):
    assert (original.state, original.repair.state, Submission.objects.count()) == ("invalid", "planned", 1)
    assert [(change["kind"], change["after"]) for change in original.repair.changes] == [
        ("renamed", "Plaen.txt")
    ]


def test_a_confirmed_repair_becomes_a_linked_attempt(original, colleague):
    confirm_repair(original, colleague)
    confirm_repair(original, colleague)
    work_off(original)
    result = original.corrections.get()
    assert (result.state, result.created_by, result.made_by_repair) == (
        "in_review",
        colleague,
        original.repair,
    )
    assert result.events.get(kind="repaired").details["changes"] == original.repair.changes
    assert kinds_of_events(original)[-2:] == ["repair_confirmed", "corrected"]
    for submission in (original, result):
        assert hashlib.sha256(submission.path.read_bytes()).hexdigest() == submission.sha256
    assert not list(uploads_folder().iterdir())


def test_changes_that_the_producer_has_not_seen_are_not_submitted(original, owner):
    Repair.objects.update(changes=[{"kind": "something else"}])
    confirm_repair(original, owner)
    work_off(original)
    assert (original.repair.state, original.repair.changes[0]["kind"]) == ("planned", "renamed")
    assert Submission.objects.count() == 1


def test_withdrawing_stops_a_repair(original, owner):
    confirm_repair(original, owner)
    withdraw(original, owner)
    work_off(original)
    assert (Submission.objects.count(), Repair.objects.count()) == (1, 0)


def test_a_damaged_file_is_not_offered_for_repair(owner):
    submission = checked(owner, damaged_sip())
    assert not can_be_repaired(submission)
    for step in (request_repair, confirm_repair):
        with pytest.raises(Refused):
            step(submission, owner)
