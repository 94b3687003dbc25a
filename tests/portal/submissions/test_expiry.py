import os
from datetime import timedelta

from django.utils import timezone

from portal.storage.uploads import resumable_path, uploads_folder
from portal.submissions.models import Event, PackageFile, PackageUnit, Submission, Upload
from portal.submissions.services import resumable
from portal.submissions.services.descriptions import description_file
from portal.submissions.services.erasing import delete_what_has_expired
from portal.submissions.services.receiving import Intent
from portal.units.finding_aids import FindingAidChoice
from tests.support.submissions import checked, send

LONG_AGO = timezone.now() - timedelta(days=30)


def test_an_expired_trial_check_leaves_no_trace(owner, settings):
    trial = checked(owner, is_trial=True)
    description_file(trial, FindingAidChoice("csv"))
    delete_what_has_expired()
    assert trial.path.exists()
    Submission.objects.update(expires_at=LONG_AGO)
    delete_what_has_expired()
    assert not any(model.objects.exists() for model in (Submission, Event, PackageFile, PackageUnit))
    assert [path.name for path in settings.DATA_DIR.rglob("*") if path.is_file()] == [".accessio-store"]


def test_a_real_submission_never_expires(owner):
    submission = send(owner)
    Submission.objects.update(expires_at=LONG_AGO, created_at=LONG_AGO)
    delete_what_has_expired()
    assert Submission.objects.get().path == submission.path
    assert submission.path.exists()


def test_an_abandoned_upload_expires(owner):
    abandoned, alive = (resumable.create_upload(owner, 10, Intent(name)) for name in ("abandoned", "alive"))
    Upload.objects.filter(pk=abandoned.pk).update(touched_at=LONG_AGO)
    (left_by_a_crash := uploads_folder() / "x.incoming").touch()
    os.utime(left_by_a_crash, (0, 0))
    delete_what_has_expired()
    assert (Upload.objects.get(), list(uploads_folder().iterdir())) == (alive, [resumable_path(alive.pk)])


def test_an_upload_that_arrived_whole_is_submitted_rather_than_expired(owner):
    resumable_path(resumable.create_upload(owner, 5, Intent("package.zip")).pk).write_bytes(b"bytes")
    Upload.objects.update(offset=5, touched_at=LONG_AGO)
    delete_what_has_expired()
    assert Submission.objects.get().path.read_bytes() == b"bytes"
