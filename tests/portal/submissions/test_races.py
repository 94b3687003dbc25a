"""Real threads, each with its own database connection."""

import threading
from functools import partial

import pytest
from django.db import connection, transaction

from portal.core.errors import Refused
from portal.storage.uploads import resumable_path
from portal.submissions.models import Submission, Upload
from portal.submissions.services import resumable
from portal.submissions.services.decisions import accept, reject
from portal.submissions.services.receiving import Intent
from portal.submissions.services.review import withdraw
from tests.support.portal_api import wait_for
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, kinds_of_events, race, send

pytestmark = pytest.mark.django_db(transaction=True)


def own_copy(row):
    return type(row).objects.get(pk=row.pk)


def winners(outcomes):
    return [index for index, outcome in enumerate(outcomes) if not isinstance(outcome, Refused)]


def test_deciding_at_once_gives_one_decision(owner, archivist):
    submission, second = checked(owner), make_user("second archivist")
    outcomes = race(
        partial(accept, own_copy(submission), archivist, "A"),
        partial(accept, own_copy(submission), second, "B"),
        partial(reject, own_copy(submission), second, "No."),
        partial(withdraw, own_copy(submission), owner),
    )
    [winner] = winners(outcomes)
    decisions = [
        kind for kind in kinds_of_events(submission) if kind in ("accepted", "rejected", "withdrawn")
    ]
    assert decisions == [("accepted", "accepted", "rejected", "withdrawn")[winner]]


def test_colliding_codes_at_once_give_one_acceptance(owner, archivist):
    calls = [partial(accept, checked(owner), archivist, code) for code in ("A", "A.1", "A.1.1", "a")]
    assert len(winners(race(*calls))) == Submission.objects.filter(state="archiving").count() == 1


@pytest.mark.parametrize("request_key", ["", "a key"])
def test_the_same_request_at_once_gives_one_submission(owner, request_key):
    outcomes = race(*[partial(send, owner, b"bytes", request_key=request_key)] * 4)
    assert outcomes == [Submission.objects.get()] * 4


def test_two_writers_at_one_offset_never_mix_their_bytes(owner):
    upload = resumable.create_upload(owner, 3000, Intent("package.zip"))
    letters = [b"a", b"b", b"c", b"d"]
    outcomes = race(
        *[partial(resumable.append, own_copy(upload), 0, [letter * 1000] * 3) for letter in letters]
    )
    [winner] = winners(outcomes)
    assert Submission.objects.get().path.read_bytes() == letters[winner] * 3000


def test_finishing_an_upload_at_once_gives_one_submission(owner):
    upload = resumable.create_upload(owner, 5, Intent("package.zip"))
    resumable_path(upload.pk).write_bytes(b"bytes")
    Upload.objects.update(offset=5)
    assert (
        len(winners(race(*[partial(resumable.finish_if_complete, own_copy(upload)) for _ in range(4)]))) == 4
    )
    assert kinds_of_events(Submission.objects.get()) == ["received"]


def test_a_code_is_checked_only_once_an_acceptance_that_is_under_way_has_ended(owner, archivist):
    first, second, is_accepted = checked(owner), checked(owner), threading.Event()

    def slowly():
        with transaction.atomic():
            accept(first, archivist, "A")
            is_accepted.set()
            with connection.cursor() as cursor:
                query = "SELECT count(*) FROM pg_locks WHERE NOT granted"
                wait_for(lambda: cursor.execute(query).fetchone()[0], "the other to wait", seconds=20)

    def meanwhile():
        is_accepted.wait()
        accept(second, archivist, "A.1")

    assert winners(race(slowly, meanwhile)) == [0]
