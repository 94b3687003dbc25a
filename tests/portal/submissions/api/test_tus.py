"""The protocol's rules. tests/portal/api/test_real_server.py has real clients and real faults."""

import base64
import errno
import os

import pytest
from django.test import Client

from portal.storage.uploads import resumable_path
from portal.submissions.models import Submission, Upload
from portal.submissions.services import resumable
from tests.support.submissions import api_client, send

URL = "/api/v1/uploads"
TUS = {"Tus-Resumable": "1.0.0"}


@pytest.fixture
def api(owner):
    return api_client(owner)


def create(client, length=10, headers=None, **metadata):
    pairs = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in metadata.items())
    announced = {"Upload-Length": str(length), "Upload-Metadata": pairs}
    return client.post(URL, content_type="text/plain", headers=TUS | announced | (headers or {}))


def patch(client, url, offset, data, content_type="application/offset+octet-stream"):
    return client.patch(url, data, content_type, headers=TUS | {"Upload-Offset": str(offset)})


def offset_of(client, url):
    return int(client.head(url, headers=TUS)["Upload-Offset"])


def test_an_upload_in_pieces_becomes_one_submission(api, owner):
    old = send(owner, b"old")
    created = create(api, filename="C:\\Ablieferung\\Zürich\n.zip", trial="true", replaces=str(old.pk))
    url = created["Location"]
    assert (created.status_code, "Upload-Expires" in created, "Submission-Id" in created) == (
        201,
        True,
        False,
    )
    assert patch(api, url, 0, b"01234")["Upload-Offset"] == "5"
    last = patch(api, url, 5, b"56789")
    submission = Submission.objects.get(pk=last["Submission-Id"])
    assert (last.status_code, submission.path.read_bytes()) == (204, b"0123456789")
    assert (submission.file_name, submission.is_trial, submission.previous) == ("Zürich.zip", True, old)

    assert patch(api, url, 5, b"XXXXX").status_code == 409
    assert patch(api, url, 10, b"X").status_code == 413
    assert api.head(url, headers=TUS)["Submission-Id"] == str(submission.pk)
    assert api.delete(url, headers=TUS).status_code == 204
    assert (Submission.objects.count(), submission.path.read_bytes()) == (2, b"0123456789")


def test_an_empty_file_is_complete_at_once(api):
    assert create(api, 0)["Submission-Id"] == str(Submission.objects.get().pk)


def test_termination_frees_the_space(api):
    url = create(api)["Location"]
    path = resumable_path(Upload.objects.get().pk)
    assert api.post(url, headers=TUS | {"X-HTTP-Method-Override": "DELETE"}).status_code == 204
    assert (path.exists(), api.head(url, headers=TUS).status_code) == (False, 404)


def test_the_server_tells_what_it_can_do(api):
    response = api.options(URL)
    assert (response.status_code, response["Tus-Version"]) == (204, "1.0.0")
    assert response["Tus-Extension"] == "creation,termination,expiration"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Tus-Resumable": "0.2.2"}, 412),
        ({"Upload-Length": "-1"}, 400),
        ({"Upload-Length": ""}, 400),
        ({"Upload-Length": str(2**40)}, 413),
        ({"Upload-Metadata": "filename ***"}, 400),
        ({"Upload-Metadata": "replaces bm8="}, 422),
    ],
)
def test_a_bad_creation_is_refused_with_its_cause(api, headers, status):
    response = create(api, headers=headers)
    assert (response.status_code, bool(response.json()["detail"])) == (status, True)
    assert not Upload.objects.exists()


def test_a_bad_patch_changes_nothing(api):
    url = create(api)["Location"]
    assert patch(api, url, 3, b"x").status_code == 409
    assert patch(api, url, 0, b"x" * 11).status_code == 413
    assert patch(api, url, 0, b"x", "text/plain").status_code == 415
    assert api.get(url, headers=TUS | {"X-HTTP-Method-Override": "DELETE"}).status_code == 405
    assert offset_of(api, url) == 0


def test_an_upload_belongs_to_its_sender(api, colleague, archivist, client):
    url = create(api)["Location"]
    others = (api_client(colleague), api_client(archivist), client)
    assert [patch(other, url, 0, b"x").status_code for other in others] == [404, 404, 401]


def test_a_session_needs_its_csrf_token(owner):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(owner)
    browser.cookies["csrftoken"] = token = "a" * 32
    assert create(browser).status_code == 403
    assert create(browser, headers={"X-CSRFToken": token}).status_code == 201


def test_too_little_disk_is_refused_up_front(api, settings):
    settings.DISK_RESERVE_BYTES = 2**60
    assert create(api).status_code == 507


def test_uploads_under_way_count_against_the_disk(api, monkeypatch, settings):
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 100}))
    settings.DISK_RESERVE_BYTES = 10
    assert [create(api, 60).status_code for _ in range(2)] == [201, 507]


def test_a_full_disk_midway_loses_nothing(api, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    url = create(api)["Location"]
    patch(api, url, 0, b"01234")
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        assert patch(api, url, 5, b"XXXXX").status_code == 507
    assert offset_of(api, url) == 5
    patch(api, url, 5, b"56789")
    assert Submission.objects.get().path.read_bytes() == b"0123456789"


def test_a_crash_between_moving_the_file_and_committing_is_made_good(api, monkeypatch):
    real = resumable.register

    def register_and_crash(*arguments, **options):
        real(*arguments, **options)
        raise RuntimeError("killed")

    url = create(api)["Location"]
    with monkeypatch.context() as server:
        server.setattr(resumable, "register", register_and_crash)
        with pytest.raises(RuntimeError):
            patch(api, url, 0, b"0123456789")
    assert not Submission.objects.exists()
    assert offset_of(api, url) == 10
    assert Submission.objects.get().path.read_bytes() == b"0123456789"
