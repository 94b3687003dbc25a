"""What the forms change, and what they say when they cannot."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from portal.submissions.models import State, Submission
from portal.submissions.services import decisions
from tests.support.pages import Reader, address, text, texts
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, waivable_sip, zipped

ACCEPTANCE = {"reference_code": "A-1", "numbering": "hierarchical", "split": "dossier", "step": "confirm"}


def post_package(reader, **fields):
    return reader.post("/upload/", file=SimpleUploadedFile("package.zip", zipped(Sip())), **fields)


def test_the_plain_form_sent_twice_makes_one_submission(owner):
    reader = Reader(owner)
    key = reader.get("/upload/").cssselect("[name=request_key]")[0].value
    for _ in range(2):
        post_package(reader, request_key=key, purpose="trial")
    assert list(Submission.objects.values_list("is_trial", "request_key")) == [(True, key)]


def test_the_plain_form_names_what_is_wrong(owner, settings):
    reader = Reader(owner)
    assert texts(reader.post("/upload/"), ".notice.error") == ["Choose a ZIP file."]
    settings.DISK_RESERVE_BYTES = 2**62
    refused = post_package(reader, purpose="trial")
    assert "no room" in text(refused, ".notice.error")
    assert refused.cssselect("[name=purpose][checked]")[0].get("value") == "trial"
    assert not Submission.objects.exists()


def test_the_upload_page_states_the_organisations_own_terms(owner, settings):
    owner.organisation.agreements.create(version=2, terms={"formats": ["TIFF"], "max_size": 2 * 10**9})
    settings.DEMO = False
    reader = Reader(owner)
    page = reader.get("/upload/")
    assert texts(page, ".expected dd")[-1] == "TIFF"
    assert "Up to 2 GB" in text(page)
    assert "sample" not in text(page)
    assert reader.client.get("/upload/samples/valid/").status_code == 404


def test_acceptance_needs_a_reason_for_each_error(owner, archivist):
    submission, reader = checked(owner, waivable_sip()), Reader(archivist)
    refused = reader.post(address("accept", submission), **ACCEPTANCE)
    assert [field.name for field in refused.cssselect("[aria-invalid]")] == ["waiver-file-unlisted"]

    reader.post(address("accept", submission), **ACCEPTANCE, **{"waiver-file-unlisted": "Agreed."})
    submission.refresh_from_db()
    assert (submission.state, submission.numbering) == (State.ARCHIVING, "hierarchical")
    assert submission.aip_per_dossier
    assert list(submission.waivers.values_list("code", "reason")) == [("file-unlisted", "Agreed.")]


def test_a_taken_reference_code_is_shown_at_its_field_and_the_rest_is_kept(owner, archivist):
    decisions.accept(checked(owner), archivist, "A-1")
    page = Reader(archivist).post(address("accept", checked(owner)), **ACCEPTANCE, title="Typed with care")
    assert "already in use" in text(page, "#id_reference_code_error")
    assert page.get_element_by_id("id_title").value == "Typed with care"


def test_the_second_of_two_decisions_is_told_of_the_first(owner, archivist):
    submission = checked(owner)
    decisions.reject(submission, archivist, "Incomplete.")
    page = Reader(archivist).post(address("accept", submission), **ACCEPTANCE)
    assert "“Rejected”" in text(page, ".notice.error")
    assert Submission.objects.get().state == State.REJECTED


def test_internal_comments_and_events_stay_with_the_archivists(owner, archivist):
    submission, inside, outside = checked(owner), Reader(archivist), Reader(owner)
    for audience in ("internal", "shared", ""):
        inside.post(address("comment", submission), text=f"Said: {audience}", audience=audience)
    inside.post(address("assign", submission), assignee=archivist.pk)

    said = ".comment .verbatim"
    assert texts(inside.get(address("detail", submission)), said) == ["Said: internal", "Said: shared"]
    assert texts(outside.get(address("detail", submission)), said) == ["Said: shared"]
    assert "Assignment changed" in text(inside.get(address("history", submission)))
    assert texts(outside.get(address("history", submission)), "tbody b") == [
        "Comment added",
        "Check finished",
        "Package received",
    ]


def test_a_changed_agreement_is_pointed_out_and_leads_to_a_new_check(owner, archivist):
    submission, reader = checked(owner), Reader(archivist)
    assert "agreement has changed" not in text(reader.get(address("detail", submission)))
    owner.organisation.agreements.create(version=2)
    assert "agreement has changed" in text(reader.get(address("detail", submission)))
    assert "is being checked" in text(reader.post(address("recheck", submission)), "#standing")


def test_an_expired_form_and_a_fault_of_ours_get_pages_of_their_own(owner, monkeypatch):
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    client.force_login(owner)
    assert "This form has expired" in client.post("/upload/").text
    monkeypatch.setattr("portal.submissions.views.listing.queue", None)
    broken = client.get("/")
    assert (broken.status_code, "went wrong on our side" in broken.text) == (500, True)
