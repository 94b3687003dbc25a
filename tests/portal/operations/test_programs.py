"""The portal on a machine that lacks a program, and cannot download it."""

import pytest
from django.db.models.functions import Now

from ingest.programs import JAVA, VERAPDF
from ingest.scan import verapdf
from portal.operations.checks import pdfa_programs
from portal.submissions.services.checks import recheck
from tests.support.documents import pdf
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, work_off


def cut_off(monkeypatch, folder):
    """Leaves the portal with Java, but with no veraPDF and no channel."""
    java = JAVA.provide()
    monkeypatch.setenv("PATH", str(java.resolve().parent))
    monkeypatch.setenv("ACCESSIO_PROGRAMS", str(folder / "programs"))
    monkeypatch.setenv("ACCESSIO_CONDA_CHANNEL", str(folder / "no channel"))
    monkeypatch.setattr(verapdf, "_java", verapdf._java.__wrapped__)  # Not the one that is warm already.


def test_a_pdfa_gets_no_verdict_until_verapdf_is_there(owner, tmp_path, monkeypatch):
    sip = Sip(type="FILES")
    sip.add_document("content/d0001/a.pdf", pdf("1b"))
    with monkeypatch.context() as patch:
        cut_off(patch, tmp_path)
        submission = checked(owner, sip)
        assert (submission.state, submission.report) == ("checking", None)
        while submission.jobs.filter(kind="scan", state="waiting").update(due_at=Now()):
            work_off(submission)
    assert (submission.state, submission.report) == ("failed", None)
    assert "Or install veraPDF" in submission.jobs.get(kind="scan").error
    recheck(submission, owner)
    work_off(submission)
    assert submission.state == "in_review"


@pytest.mark.parametrize(("outside", "expected"), [("", ["accessio.W004"]), ("verapdf", [])])
def test_the_check_of_a_deployment_warns_of_the_download(tmp_path, monkeypatch, outside, expected):
    JAVA.provide()
    VERAPDF.provide()
    assert list(pdfa_programs()) == []
    cut_off(monkeypatch, tmp_path)
    monkeypatch.setenv("ACCESSIO_VERAPDF", outside)
    assert [message.id for message in pdfa_programs()] == expected
