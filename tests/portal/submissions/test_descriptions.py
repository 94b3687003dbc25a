import pytest
from django.db.models.functions import Now

from ingest.description import FORMATS
from portal.core.errors import NotReady, Refused
from portal.jobs.models import Job
from portal.submissions.services import descriptions, downloads
from portal.submissions.services.descriptions import description_file
from portal.submissions.services.review import set_description
from portal.units.finding_aids import FindingAidChoice
from tests.support.submissions import checked, damaged_sip, work_off


@pytest.fixture
def big(owner, monkeypatch):
    monkeypatch.setattr(descriptions, "SMALL_METADATA_BYTES", 0)
    return checked(owner)


def test_every_format_follows_the_archivists_settings(owner, archivist):
    submission = checked(owner)
    for code in ("First", "Second"):
        set_description(submission, archivist, code, "Given title")
        for name in FORMATS:
            text = description_file(submission, FindingAidChoice(name)).read_text()
            assert f"{code}.4" in text
            assert "Given title" in text


def test_a_package_with_errors_gets_a_provisional_description(owner):
    response = downloads.description(checked(owner, damaged_sip()), owner, FindingAidChoice("ead3"))
    with response.file_to_stream as stream:
        assert b"Baugesuch 12" in stream.read()
    assert response["Content-Disposition"] == 'attachment; filename="package-provisional.ead3.xml"'


def test_unreadable_metadata_and_unknown_formats_are_refused(owner):
    with pytest.raises(Refused, match="could not be read"):
        description_file(checked(owner, b"no ZIP"), FindingAidChoice("csv"))
    with pytest.raises(Refused, match="ead-2002"):
        FindingAidChoice.checked("marc", "en")


def test_a_big_description_is_written_once_by_a_worker(big):
    for _ in range(2):
        with pytest.raises(NotReady):
            description_file(big, FindingAidChoice("ead-2002"))
    work_off(big)
    assert "Baugesuch 12" in description_file(big, FindingAidChoice("ead-2002")).read_text()
    assert big.jobs.filter(kind="describe").count() == 1


def test_a_description_that_cannot_be_written_says_so_and_is_tried_again(big):
    big.path.unlink()
    with pytest.raises(NotReady):
        description_file(big, FindingAidChoice("csv"))
    while Job.objects.filter(state="waiting").update(due_at=Now()):
        work_off(big)
    with pytest.raises(Refused, match="system fault"):
        description_file(big, FindingAidChoice("csv"))
    with pytest.raises(NotReady):
        description_file(big, FindingAidChoice("csv"))
    assert big.state == "in_review"
