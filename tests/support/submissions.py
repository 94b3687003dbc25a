"""Submissions for the portal's tests, made through the real services and checked by the real engine."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier
from uuid import uuid4

from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from portal.accounts.services.tokens import issue_token
from portal.core.errors import Refused
from portal.jobs.models import Job, Queue
from portal.jobs.running import run_next_job
from portal.mail.outbox import send_due_mail
from portal.submissions.services import resumable
from portal.submissions.services.receiving import Intent, submit_file
from tests.support.sip_builder import Sip


def zipped(sip):
    with tempfile.TemporaryDirectory() as folder:
        return sip.write_zip(Path(folder)).read_bytes()


def waivable_sip():
    """Its only error is `file-unlisted`."""
    sip = Sip()
    sip.files["content/d0001/stray.txt"] = b"Nobody listed this.\n"
    return sip


def damaged_sip():
    """Its only error is `checksum-mismatch`, which cannot be waived."""
    sip = Sip()
    sip.files[sip.FIRST] = b"Changed after its checksum was listed.\n"
    return sip


def send(user, package=None, name="package.zip", **options):
    """A queued submission of a `Sip`, or of bytes. By default it is valid."""
    content = package if isinstance(package, bytes) else zipped(package or Sip())
    return submit_file(user, SimpleUploadedFile(name, content), **{"request_key": uuid4().hex, **options})


def checked(user, package=None, **options):
    submission = send(user, package, **options)
    work_off(submission)
    return submission


def late_correction(user, previous, meanwhile):
    """A corrected version whose upload begins before `meanwhile` is called, and ends after that."""
    content = zipped(Sip())
    upload = resumable.create_upload(user, len(content), Intent("late.zip", previous=previous))
    meanwhile()
    resumable.append(upload, 0, [content])
    work_off(upload.submission)
    return upload.submission


def work_off(submission):
    """Do the jobs that are due, short of archiving, and bring `submission` up to date."""
    Job.objects.filter(kind="archive").update(queue="parked")
    while any(run_next_job(queue) for queue in Queue):
        pass
    submission.refresh_from_db()


def kinds_of_events(submission):
    return list(submission.events.values_list("kind", flat=True))


def delivered_mail():
    """What was sent since the last call."""
    mail.outbox.clear()
    send_due_mail()
    return list(mail.outbox)


def content_of(response):
    return b"".join(response.streaming_content)


def api_client(user):
    return Client(headers={"Authorization": f"Bearer {issue_token(user, uuid4().hex)}"})


def race(*calls):
    """Start all at once, each with a connection of its own. Gives what each returned, or its refusal."""
    start = Barrier(len(calls))

    def run(call):
        try:
            start.wait()
            return call()
        except Refused as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(run, calls))
