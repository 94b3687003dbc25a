import pytest
from django.db import IntegrityError, transaction

from portal.core.errors import Refused
from portal.submissions.queries import history
from portal.submissions.services.review import add_comment, assign, set_description, withdraw
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, delivered_mail, kinds_of_events, send, work_off


def test_a_withdrawn_submission_is_kept_but_not_checked(owner, colleague):
    submission = send(owner)
    withdraw(submission, colleague)
    work_off(submission)
    assert (submission.state, submission.path.exists()) == ("withdrawn", True)
    assert kinds_of_events(submission) == ["received", "withdrawn"]
    with pytest.raises(Refused, match="Withdrawn"):
        withdraw(submission, owner)


def test_an_internal_comment_never_reaches_the_producer(owner, archivist):
    submission = send(owner)
    add_comment(submission, archivist, "Ask the legal office.", internal=True)
    add_comment(submission, archivist, "Where are the plans?")
    assert [comment.text for comment in history.comments(submission, owner)] == ["Where are the plans?"]
    assert history.comments(submission, archivist).count() == 2
    assert (history.events(submission, owner).count(), history.events(submission, archivist).count()) == (
        2,
        3,
    )
    [mail] = delivered_mail()
    assert (mail.to, "Where are the plans?" in mail.body) == ([owner.email], True)
    with pytest.raises(Refused):
        add_comment(submission, owner, "Psst.", internal=True)


def test_the_assignee_alone_hears_of_the_submission(owner, archivist):
    submission, second = send(owner), make_user("second")
    with pytest.raises(Refused, match="only be assigned to an archivist"):
        assign(submission, archivist, owner)
    assign(submission, archivist, second)
    add_comment(submission, owner, "The plans follow.")
    assert [mail.to for mail in delivered_mail()] == [[second.email]] * 2


def test_archivists_hear_nothing_of_a_trial_check(owner, archivist):
    add_comment(checked(owner, is_trial=True), owner, "Looks good.")
    assert [mail.to for mail in delivered_mail()] == [[owner.email]]


def test_colleagues_are_told_once_the_sender_has_left(owner, colleague, outsider):
    submission = send(owner, b"no ZIP")
    owner.is_active = False
    owner.save()
    work_off(submission)
    assert [mail.to for mail in delivered_mail()] == [[colleague.email]]


@pytest.mark.parametrize(
    "values",
    [{"reference_code": "A\x01"}, {"reference_code": "A" * 101}, {"title": "\x02"}, {"numbering": "roman"}],
)
def test_what_no_finding_aid_could_hold_is_refused(owner, archivist, values):
    with pytest.raises(Refused) as refusal:
        set_description(send(owner), archivist, **values)
    assert [refusal.value.field] == list(values)


def test_the_database_refuses_to_change_the_history(owner):
    submission = send(owner)
    for change in (
        lambda: submission.events.update(kind="accepted"),
        submission.events.all().delete,
        submission.delete,
    ):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change()
