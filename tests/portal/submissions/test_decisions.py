import pytest

from portal.core.errors import Refused
from portal.jobs.models import Job
from portal.submissions.services.after_acceptance import delete_original, mark_archived
from portal.submissions.services.checks import mark_failed, recheck
from portal.submissions.services.decisions import accept, reject, retry_archiving
from portal.submissions.services.review import set_description, withdraw
from portal.units.reference_codes import codes_collide
from tests.support.submissions import (
    checked,
    damaged_sip,
    delivered_mail,
    kinds_of_events,
    send,
    waivable_sip,
)


@pytest.fixture
def accepted(owner, archivist):
    submission = checked(owner)
    accept(submission, archivist, " A ", title="Building Office")
    delivered_mail()
    return submission


def test_accepting_hands_the_package_over_for_archiving(accepted, archivist):
    assert (accepted.state, accepted.reference_code, accepted.title) == ("archiving", "A", "Building Office")
    assert (accepted.decided_by, accepted.aip_per_dossier) == (archivist, False)
    assert accepted.jobs.get(kind="archive").state == "waiting"


def test_the_producer_gets_a_receipt_once_it_is_archived(accepted, owner):
    mark_archived(accepted, ["an-aip"])
    [receipt] = delivered_mail()
    assert (accepted.state, receipt.to) == ("archived", [owner.email])
    assert "may now delete your own copy" in receipt.body
    assert accepted.sha256 in receipt.body


def test_failed_archiving_keeps_the_decision(accepted, owner, archivist):
    Job.objects.filter(kind="archive").update(state="failed")
    mark_failed(accepted.jobs.get(kind="archive"))
    for undo in (lambda: withdraw(accepted, owner), lambda: recheck(accepted, archivist)):
        with pytest.raises(Refused, match="System fault"):
            undo()
    retry_archiving(accepted, archivist)
    assert (accepted.state, accepted.jobs.filter(kind="archive", state="waiting").count()) == ("archiving", 1)


def test_the_upload_can_only_be_deleted_once_it_is_archived(accepted, django_capture_on_commit_callbacks):
    with pytest.raises(Refused):
        delete_original(accepted)
    mark_archived(accepted, [])
    with django_capture_on_commit_callbacks(execute=True):
        delete_original(accepted)
    assert not accepted.path.exists()


def test_acceptance_fixes_the_description(accepted, archivist):
    with pytest.raises(Refused, match="Being archived"):
        set_description(accepted, archivist, reference_code="B")


def test_each_error_needs_a_waiver_with_a_reason(owner, archivist):
    submission = checked(owner, waivable_sip())
    for waivers in ({}, {"file-unlisted": " "}, {"file-unlisted": "Agreed", "file-empty": "Agreed"}):
        with pytest.raises(Refused, match=r"file-unlisted|file-empty"):
            accept(submission, archivist, "A", waivers=waivers)
    assert kinds_of_events(submission) == ["received", "checked"]
    accept(submission, archivist, "A", waivers={"file-unlisted": "Agreed"})
    assert list(submission.waivers.values_list("code", "reason")) == [("file-unlisted", "Agreed")]
    assert kinds_of_events(submission)[-2:] == ["waived", "accepted"]


def test_a_damaged_file_cannot_be_waived(owner, archivist):
    with pytest.raises(Refused, match="cannot be waived: checksum-mismatch"):
        accept(checked(owner, damaged_sip()), archivist, "A", waivers={"checksum-mismatch": "Never mind"})


def test_nothing_is_accepted_without_a_finished_check(owner, archivist):
    submission = send(owner)
    with pytest.raises(Refused, match="Waiting for the check"):
        accept(submission, archivist, "A")
    mark_failed(submission.jobs.get())
    with pytest.raises(Refused, match="System fault"):
        accept(submission, archivist, "A")


def test_a_trial_check_and_a_producer_decide_nothing(owner, archivist):
    with pytest.raises(Refused):
        accept(checked(owner, is_trial=True), archivist, "A")
    with pytest.raises(Refused, match="Your role"):
        accept(checked(owner), owner, "A")


def test_the_reason_for_a_rejection_reaches_the_producer(owner, archivist):
    submission = checked(owner)
    delivered_mail()
    with pytest.raises(Refused, match="reason"):
        reject(submission, archivist, "  ")
    reject(submission, archivist, "Dossier <7> & its plans are missing.")
    [mail] = delivered_mail()
    assert (submission.state, mail.to) == ("rejected", [owner.email])
    assert "Dossier <7> & its plans are missing." in mail.body


@pytest.mark.parametrize("code", ["A", "a", "A.1", "A.1.2_3"])
def test_a_code_in_use_is_refused(accepted, owner, archivist, code):
    submission = checked(owner)
    with pytest.raises(Refused, match="collides with A,"):
        accept(submission, archivist, code)
    accept(submission, archivist, "A1")
    assert submission.state == "archiving"


@pytest.mark.parametrize(
    ("one", "other", "collide"),
    [
        ("E1#1000/1.2", "E1#1000/1", True),
        ("Ärchiv", "äRCHIV", True),
        ("A.1", "A.10", False),
        ("A.1", "A.2", False),
        ("A", "A.x", False),
        ("A", "A-1", False),
    ],
)
def test_codes_collide_if_one_could_name_a_unit_of_the_other(one, other, collide):
    assert codes_collide(one, other) == codes_collide(other, one) == collide
