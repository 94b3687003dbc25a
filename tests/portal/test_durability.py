"""Nothing is renamed into place or acknowledged while a power cut could still take it."""

from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.storage import uploads
from portal.submissions.models import Submission, Upload
from tests.support.power_cut import Disk
from tests.support.sip_builder import Sip
from tests.support.submissions import api_client, checked, work_off, zipped

TUS = {"Tus-Resumable": "1.0.0"}


@pytest.fixture
def disk(db, settings, monkeypatch):
    uploads.uploads_folder().mkdir()
    return Disk(settings.DATA_DIR, monkeypatch)


def assert_safe(disk, path):
    assert path in disk.renamed
    assert (disk.renamed_too_early, disk.at_risk(path)) == ([], [])


def test_an_upload_by_form(disk, owner):
    file = SimpleUploadedFile("a.zip", zipped(Sip()))
    assert api_client(owner).post("/api/v1/submissions", {"file": file}).status_code == 201
    assert_safe(disk, Submission.objects.get().path)


def test_each_piece_of_a_resumable_upload(disk, owner):
    api, data = api_client(owner), zipped(Sip())
    address = api.post("/api/v1/uploads", headers=TUS | {"Upload-Length": str(len(data))})["Location"]
    path = uploads.resumable_path(Upload.objects.get().pk)
    for start, end in [(0, 1000), (1000, len(data))]:
        assert (path.stat().st_size, disk.at_risk(path)) == (start, [])
        headers = TUS | {"Upload-Offset": str(start)}
        assert (
            api.patch(
                address, data[start:end], "application/offset+octet-stream", headers=headers
            ).status_code
            == 204
        )
    assert_safe(disk, Submission.objects.get().path)


def test_a_repaired_package(disk, owner):
    sip, api = Sip(), api_client(owner)
    sip.move(Sip.FIRST, "content/d0001/Bär.txt")
    submission = checked(owner, sip)
    for step in ("repair", "repair/confirm"):
        api.post(f"/api/v1/submissions/{submission.pk}/{step}")
        work_off(submission)
    assert_safe(disk, submission.corrections.get().path)


def test_the_metadata_that_outlives_an_upload(disk, owner):
    submission = checked(owner)
    uploads.keep_metadata(submission.pk, BytesIO(b"<paket/>"))
    assert_safe(disk, submission.path.with_name("metadata.xml"))
