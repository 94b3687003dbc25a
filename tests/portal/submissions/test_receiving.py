import hashlib
from datetime import timedelta

import pytest
from django.utils import timezone
from kombu import Connection

from portal.celery import app
from portal.core.errors import Refused
from portal.storage.uploads import uploads_folder
from portal.submissions.models import Submission
from portal.submissions.services.decisions import accept
from portal.submissions.services.review import withdraw
from tests.support.submissions import checked, kinds_of_events, send, work_off


def test_the_upload_is_hashed_and_made_read_only(owner):
    submission = send(owner, b"bytes")
    assert (submission.size, submission.sha256) == (5, hashlib.sha256(b"bytes").hexdigest())
    assert submission.path.stat().st_mode & 0o222 == 0
    assert not list(uploads_folder().iterdir())


def test_a_key_tells_a_repeated_request_for_ever(owner):
    first = send(owner, b"bytes", request_key="key")
    withdraw(first, owner)
    assert send(owner, b"bytes", request_key="key") == first
    with pytest.raises(Refused, match="something else"):
        send(owner, b"other bytes", request_key="key")
    assert not list(uploads_folder().iterdir())


def test_without_a_key_the_same_file_is_a_repeat_for_a_while(owner):
    first = send(owner, b"bytes", request_key="")
    assert send(owner, b"bytes", request_key="") == first
    assert send(owner, b"bytes", request_key="", is_trial=True) != first
    Submission.objects.update(created_at=timezone.now() - timedelta(hours=1))
    assert send(owner, b"bytes", request_key="").duplicate_of == first


def test_identical_bytes_are_pointed_out_within_the_organisation_only(owner, colleague, outsider):
    send(owner, b"bytes", is_trial=True)
    first = send(owner, b"bytes")
    assert first.duplicate_of is None
    assert send(outsider, b"bytes").duplicate_of is None
    assert send(colleague, b"bytes").duplicate_of == first


def test_a_corrected_version_is_linked_to_the_old_one(owner, outsider):
    old = send(owner, b"old")
    assert send(owner, b"new", previous=old).previous == old
    assert kinds_of_events(old) == ["received", "corrected"]
    with pytest.raises(Refused, match="no such submission"):
        send(outsider, b"new", previous=old)


def test_an_accepted_submission_cannot_be_replaced(owner, archivist):
    old = checked(owner)
    accept(old, archivist, "A")
    with pytest.raises(Refused, match="cannot be replaced"):
        send(owner, previous=old)


def test_links_never_show_a_trial_check_to_archivists(owner):
    real = send(owner, b"real", previous=send(owner, b"trial", is_trial=True))
    send(owner, b"another trial", is_trial=True, previous=real)
    assert (real.previous, kinds_of_events(real)) == (None, ["received"])


def test_a_broker_that_is_down_does_not_fail_an_upload(
    owner, transactional_db, monkeypatch, tmp_path, caplog
):
    nowhere = f"redis+socket://{tmp_path}/nobody"
    monkeypatch.setattr(app, "connection_for_write", lambda **options: Connection(nowhere, **options))
    submission = send(owner)
    assert "The broker is out of reach" in caplog.text
    work_off(submission)
    assert submission.state == "in_review"
