import io
import json

import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from portal.storage.uploads import uploads_folder
from portal.submissions.api import reports
from portal.submissions.models import Submission
from portal.submissions.services import descriptions
from tests.support.sip_builder import TEXT, Sip
from tests.support.submissions import api_client, checked, content_of, send, waivable_sip, work_off, zipped

URL = "/api/v1/submissions"


@pytest.fixture
def producer(owner):
    return api_client(owner)


@pytest.fixture
def reviewer(archivist):
    return api_client(archivist)


def file(content=b"bytes"):
    stream = io.BytesIO(content)
    stream.name = "package.zip"
    return stream


def post(client, url, **body):
    return client.post(url, body, "application/json")


def test_from_upload_to_report(producer, run_tasks):
    created = producer.post(URL, {"file": file(zipped(waivable_sip()))})
    assert (created.status_code, created.json()["state"]) == (201, "queued")
    url = f"{URL}/{created.json()['id']}"
    assert producer.get(url).json()["progress"] == {"step": "waiting", "done": 0, "total": 0}
    assert producer.get(f"{url}/report").status_code == 409
    run_tasks()
    [listed] = producer.get(URL, {"state": "invalid"}).json()["items"]
    assert (listed["verdict"], listed["trial"], listed["created_by"]["name"]) == ("invalid", False, "owner")
    assert producer.get(f"{URL}/counts").json()["states"]["invalid"] == 1
    english = json.loads(content_of(producer.get(f"{url}/report")))
    assert english["counts"]["file-unlisted"] == 1
    [german] = producer.get(f"{url}/findings?severity=error", headers={"Accept-Language": "de-CH"}).json()[
        "items"
    ]
    assert (
        german["message"]
        == json.loads(content_of(producer.get(f"{url}/report?lang=de")))["findings"][0]["message"]
    )
    assert german["message"] != english["findings"][0]["message"]
    assert content_of(producer.get(f"{url}/report?format=csv")).startswith(b'\xef\xbb\xbf"severity"')


def test_a_repeated_request_gets_the_same_submission(producer):
    ids = [producer.post(URL, {"file": file()}, headers={"Idempotency-Key": key}).json() for key in "aab"]
    assert ids[0]["id"] == ids[1]["id"] == ids[2]["duplicate_of"]


@pytest.mark.parametrize("form", [{}, {"other": "x"}, {"file": "no file"}])
def test_a_form_without_a_file_is_refused(producer, form):
    response = producer.post(URL, form)
    assert (response.status_code, response.json()["field"]) == (422, "file")


def test_a_form_that_is_cut_off_makes_no_submission(producer):
    body = encode_multipart(BOUNDARY, {"file": file(b"x" * 1000)})[:-100]
    assert producer.generic("POST", URL, body, MULTIPART_CONTENT).status_code == 422
    assert (Submission.objects.count(), list(uploads_folder().iterdir())) == (0, [])


def test_a_file_that_is_too_big_is_refused(producer, settings, monkeypatch):
    monkeypatch.setenv("ACCESSIO_LIMIT_UPLOAD_BYTES", "5")
    assert [producer.post(URL, {"file": file(b"x" * size)}).status_code for size in (5, 6, 9999)] == [
        201,
        413,
        413,
    ]
    settings.DISK_RESERVE_BYTES = 2**60
    assert producer.post(URL, {"file": file()}).status_code == 507


def test_another_organisations_submission_does_not_exist(owner, outsider):
    submission, stranger = checked(owner), api_client(outsider)
    assert stranger.get(URL).json()["items"] == []
    assert stranger.get(f"{URL}/{submission.pk}/report").status_code == 404
    assert stranger.post(URL, {"file": file(), "replaces": submission.pk}).json()["field"] == "replaces"


@pytest.mark.parametrize(
    "waivers", [[{"code": "file-unlisted", "reason": "Agreed"}], {"file-unlisted": "Agreed"}]
)
def test_accepting_with_waivers(owner, producer, reviewer, waivers):
    url = f"{URL}/{checked(owner, waivable_sip()).pk}"
    assert post(producer, f"{url}/accept", reference_code="A").status_code == 403
    assert post(reviewer, f"{url}/accept", reference_code="A").json()["field"] == "waivers"
    accepted = post(reviewer, f"{url}/accept", reference_code="A", waivers=waivers).json()
    assert (accepted["state"], accepted["waivers"]) == (
        "archiving",
        [{"code": "file-unlisted", "reason": "Agreed"}],
    )
    assert post(reviewer, f"{url}/reject", reason="Too late.").status_code == 409


def test_review_rejection_and_correction(owner, archivist, producer, reviewer, run_tasks):
    url = f"{URL}/{checked(owner, waivable_sip()).pk}"
    assert post(reviewer, f"{url}/assign", assignee=archivist.pk).json()["assignee"]["name"] == "archivist"
    assert post(reviewer, f"{url}/comments", text="Hm.", internal=True).json()["internal"] is True
    assert post(reviewer, f"{url}/recheck").json()["state"] == "queued"
    run_tasks()
    post(reviewer, f"{url}/reject", reason="List the stray file.")
    seen = producer.get(url).json()
    assert (seen["state"], seen["rejection_reason"], seen["assignee"]) == (
        "rejected",
        "List the stray file.",
        None,
    )
    assert producer.get(f"{url}/comments").json()["items"] == []
    kinds = [event["kind"] for event in producer.get(f"{url}/history").json()["items"]]
    assert kinds == ["received", "checked", "recheck_requested", "checked", "rejected"]

    new = producer.post(URL, {"file": file(zipped(Sip())), "replaces": seen["id"]}).json()
    run_tasks()
    change = producer.get(f"{URL}/{new['id']}/comparison").json()[0]
    assert (new["replaces"], change["code"], change["fixed"]) == (seen["id"], "file-unlisted", 1)
    assert post(producer, f"{URL}/{new['id']}/withdraw").json()["state"] == "withdrawn"


def test_the_contents_and_the_description(owner, reviewer):
    submission = checked(owner)
    url = f"{URL}/{submission.pk}"
    reviewer.patch(url, {"reference_code": "B", "numbering": "hierarchical"}, "application/json")
    [document] = reviewer.get(f"{url}/units", {"q": "protokoll"}).json()["items"]
    assert (document["reference_code"], document["access"]["protection_years"]) == ("B.1.1.1_1", 30)
    assert reviewer.get(f"{url}/units", {"parent": document["parent"]}).json()["items"] == [document]
    assert reviewer.get(f"{url}/units/{document['number']}").json() == document
    assert reviewer.get(f"{url}/files", {"limit": 2}).json()["next_after"] == 1
    assert reviewer.get(f"{url}/files/{document['files'][0]}").json()["path"] == Sip.FIRST
    assert content_of(reviewer.get(f"{url}/files/{document['files'][0]}/download")) == TEXT
    assert content_of(reviewer.get(f"{url}/download")) == submission.path.read_bytes()
    description = reviewer.get(f"{url}/description?format=xisadg-3.0")
    assert (description["Description-Provisional"], b"B.1.1.1_1" in content_of(description)) == (
        "false",
        True,
    )
    assert reviewer.get(f"{url}/description?format=marc").status_code == 422


def test_a_big_description_is_accepted_first_and_delivered_later(owner, reviewer, monkeypatch):
    monkeypatch.setattr(descriptions, "SMALL_METADATA_BYTES", 0)
    monkeypatch.setattr(reports, "WAIT_SECONDS", 0)
    submission = checked(owner)
    url = f"{URL}/{submission.pk}/description?format=csv"
    assert reviewer.get(url).status_code == 202
    work_off(submission)
    assert b"Protokoll" in content_of(reviewer.get(url))


def test_repair(owner, producer, run_tasks):
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Plän.txt")
    url = f"{URL}/{checked(owner, sip).pk}/repair"
    assert producer.get(url).status_code == 404
    assert post(producer, url).json()["state"] == "planning"
    run_tasks()
    assert post(producer, f"{url}/confirm").json()["changes"][0]["after"] == "Plaen.txt"
    run_tasks()
    assert producer.get(f"{URL}/{producer.get(url).json()['result']}").json()["state"] == "in_review"


def test_the_list_takes_a_fixed_number_of_queries(owner, reviewer, django_assert_num_queries):
    for number in range(5):
        send(owner, b"%d" % number)
    reviewer.get(URL)  # A token's use is noted once a minute.
    with django_assert_num_queries(3):
        assert reviewer.get(URL).json()["count"] == 5


def test_the_checklist_and_the_openapi_document(reviewer, client):
    assert "A_2.5-1" in [question["requirement"] for question in reviewer.get("/api/v1/checklist").json()]
    assert f"{URL}/{{id}}/accept" in client.get("/api/v1/openapi.json").json()["paths"]
