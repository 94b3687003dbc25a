"""What the portal tells producers and archivists is true, in whatever order they click."""

import base64
import re
from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from portal.accounts.models import ThrottleEntry
from portal.accounts.services.agreements import Revision, revise
from portal.holdings.models import Dip
from portal.holdings.services.orders import pick
from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from portal.submissions.services import decisions, repairs, review
from portal.submissions.services.receiving import Intent
from portal.submissions.services.resumable import create_upload
from tests.support.aips import mixed_sip
from tests.support.holdings import accepted, aips_of, archived
from tests.support.pages import Reader, address, parsed, text
from tests.support.sip_builder import Sip, period
from tests.support.submissions import (
    api_client,
    checked,
    content_of,
    delivered_mail,
    late_correction,
    race,
    zipped,
)

ENTRIES = {"reference_code": "A-1", "numbering": "sequential", "split": "submission"}
MAY_DELETE = "delete your own copy"


def form_in(page, field):
    """The address and the values of the form with this field, as a browser would send them."""
    (form,) = page.xpath(f"//main//form[.//*[@name='{field}']]")
    return form.get("action"), dict(form.form_values())


def send_form(reader, page, path, field, **entries):
    action, values = form_in(page, field)
    return reader.post(path + (action or ""), **(values | entries))


def test_enter_in_the_accept_form_leads_to_a_summary(owner, archivist):
    sip = Sip()
    sip.delivery.fields["schutzfrist"] = None
    submission, reader = checked(owner, sip), Reader(archivist)
    path = address("accept", submission)
    summary = send_form(reader, reader.get(path), path, "reference_code", reference_code="A-")
    for fact in ("Reference code A-", "Registratur Bauamt", "No protection period is given (1)", "Viruses"):
        assert fact in " ".join(" ".join(summary.xpath("//main//text()")).split())
    again = send_form(reader, summary, path, "reference_code", step="change")
    assert again.xpath("//input[@name='reference_code'][@type='text']/@value") == ["A-"]
    assert Submission.objects.get().state == "in_review"
    send_form(reader, summary, path, "reference_code", step="confirm")
    assert Submission.objects.get().state == "archiving"


@pytest.mark.parametrize("step", ["", "confirm"])
def test_a_form_from_before_a_correction_is_refused(owner, archivist, step):
    submission, reader = checked(owner), Reader(archivist)
    path = address("accept", submission)
    stale = reader.get(path)
    checked(owner, previous=submission)
    refused = send_form(reader, stale, path, "reference_code", **ENTRIES, step=step)
    assert "A newer version has taken the place" in text(refused, "[role=alert]")
    assert not Submission.objects.exclude(accepted_at=None)


def test_a_program_cannot_accept_a_replaced_version(owner, archivist):
    submission = checked(owner)
    newer = checked(owner, previous=submission)
    body = {"reference_code": "A", "report_id": submission.report_id}
    path, client = f"/api/v1/submissions/{submission.pk}/accept", api_client(archivist)
    assert client.post(path, body, "application/json").status_code == 409
    assert client.post(path, body | {"replaced_by": newer.pk}, "application/json").status_code == 409


def test_nobody_is_told_to_delete_while_a_newer_version_is_undecided(owner, archivist):
    submission = checked(owner)
    newer = late_correction(owner, submission, lambda: decisions.accept(submission, archivist, "A"))
    submission.jobs.update(queue="bulk")
    run_due_jobs()

    def told():
        pages = (address("detail", submission), reverse("holdings:receipt", args=[submission.pk]))
        words = " ".join(text(Reader(owner).get(page)) for page in pages)
        flag = api_client(owner).get(f"/api/v1/submissions/{submission.pk}").json()["may_delete_copy"]
        return MAY_DELETE in words, "Keep your own copy" in words, flag

    assert [mail.subject for mail in delivered_mail() if MAY_DELETE in mail.body] == []
    assert told() == (False, True, False)
    review.withdraw(newer, owner)
    assert told() == (True, False, True)


def test_a_correction_that_is_still_being_uploaded_counts_too(owner, archivist):
    submission = checked(owner)
    create_upload(owner, 1000, Intent("new.zip", previous=submission))
    decisions.accept(submission, archivist, "A")
    run_due_jobs()
    assert MAY_DELETE not in text(Reader(owner).get(address("detail", submission)))


@pytest.mark.parametrize("code", ["A–1 b", "a-1\u00a0B", "A‑1\u2009b.2", "A−1 b"])
def test_codes_that_differ_by_the_kind_of_dash_or_space_collide(owner, archivist, code):
    accepted(owner, archivist, code="A-1 b")
    page = Reader(archivist).post(address("accept", checked(owner)), **ENTRIES | {"reference_code": code})
    assert "collides with A-1 b" in text(page)


def test_the_receipt_names_the_upload_the_repair_the_records_and_the_archive(owner, archivist, settings):
    settings.ARCHIVE_NAME, settings.ARCHIVE_CONTACT = "Example Archive", "archive@example.org"
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Gesuch für 1?.txt")
    sent = checked(owner, sip)
    for step in (repairs.request_repair, repairs.confirm_repair):
        step(sent, owner)
        run_due_jobs()
    repaired = sent.corrections.get()
    decisions.accept(repaired, archivist, "A")
    run_due_jobs()
    page = Reader(owner).get(reverse("holdings:receipt", args=[repaired.pk]))
    facts = {term.text: term.getnext().text_content() for term in page.iter("dt")}
    assert facts["Archive"] == "Example Archive · archive@example.org"
    assert (facts["SHA-256 of the uploaded ZIP"], facts["Files"]) == (sent.sha256, "1")
    assert facts["SHA-256 of the repaired ZIP"] == repaired.sha256 != sent.sha256
    *others, receipt = delivered_mail()
    for fact in (f"uploaded ZIP: {sent.sha256}", "Files: 1\n", "a repaired copy. Changes: 1."):
        assert fact in receipt.body
    assert all(mail.body.endswith("Example Archive\narchive@example.org\n") for mail in (*others, receipt))
    assert "Example Archive · archive@example.org" in text(parsed(Client().get("/accounts/login/")), "footer")


def double_click(user, path, field, **entries):
    """Sends one form twice at once and once more afterwards, and returns the three answers."""
    reader = Reader(user)
    action, values = form_in(reader.get(path), field)
    body = urlencode(values | entries)

    def click():
        client = Client()
        client.cookies.load({name: each.value for name, each in reader.client.cookies.items()})
        target = action if action and action.startswith("/") else path + (action or "")
        return client.post(target, body, "application/x-www-form-urlencoded")

    return [*race(click, click), click()]


@pytest.mark.django_db(transaction=True)
def test_a_double_click_does_once_and_answers_alike(owner, archivist):
    submission = checked(owner)
    clicks = [double_click(owner, address("detail", submission), "text", text="Is it there?")]
    clicks.append(double_click(archivist, address("accept", submission), "split", **ENTRIES, step="confirm"))
    run_due_jobs()
    pick(archivist, ["A-1.1"])
    order = {"archive": "Example Archive", "confirmation": "Permit", "is_confirmed": "on"}
    clicks.append(double_click(archivist, reverse("holdings:selection"), "requester", **order))
    assert (submission.comments.count(), Dip.objects.count()) == (1, 1)
    for answers in clicks:
        assert (
            len({(each.status_code, each["Location"], "messages" in each.cookies) for each in answers}) == 1
        )


@pytest.mark.django_db(transaction=True)
def test_a_double_click_shows_the_one_new_token_and_stores_no_secret(owner):
    answers = double_click(owner, reverse("accounts:tokens"), "name", name="Export")
    (secret,) = {re.search(r"accessio_[\w-]{40,}", answer.text)[0] for answer in answers}
    assert owner.tokens.get().ending == secret[-4:]
    assert [secret.encode() in base64.b64decode(entry.value) for entry in ThrottleEntry.objects.all()] == [
        False
    ]


@pytest.mark.parametrize(
    ("query", "fields", "outcome"),
    [
        ("trial=true", {}, True),
        ("trial", {}, True),
        ("trial=true", {"trial": "false"}, 422),
        ("trail=1", {}, 422),
        ("", {"Trial": "1"}, 422),
    ],
)
def test_a_trial_never_becomes_a_delivery(owner, query, fields, outcome):
    form = {"file": SimpleUploadedFile("p.zip", zipped(Sip())), **fields}
    response = api_client(owner).post(f"/api/v1/submissions?{query}", form)
    assert response.json().get("trial", response.status_code) == outcome
    assert not Submission.objects.filter(is_trial=False)


@pytest.mark.parametrize(
    ("query", "key", "status"),
    [
        ("", "aip_per_dosier", 422),
        ("", "aipPerDossier", 422),
        ("?aip_per_dossier=true", "x", 422),
        ("", "our_ticket", 200),
    ],
)
def test_a_near_miss_of_a_key_is_refused(owner, archivist, query, key, status):
    path = f"/api/v1/submissions/{checked(owner).pk}/accept{query}"
    response = api_client(archivist).post(path, {"reference_code": "A", key: True}, "application/json")
    assert (response.status_code, status == 200 or "aip_per_dossier" in response.json()["detail"]) == (
        status,
        True,
    )


def test_a_producer_does_not_learn_what_the_archivist_opens_after_archiving(owner, archivist):
    submission = checked(owner)
    path = f"/api/v1/submissions/{submission.pk}"
    api_client(archivist).get(f"{path}/report")
    decisions.accept(submission, archivist, "A")
    run_due_jobs()
    for user in (archivist, owner):
        api_client(user).get(f"{path}/files/3/download")

    def downloads(reader):
        events = api_client(reader).get(f"{path}/history").json()["items"]
        return [
            (each["actor"]["name"], each["details"]["what"])
            for each in events
            if each["kind"] == "downloaded"
        ]

    assert downloads(owner) == [("archivist", "report"), ("owner", "file")]
    assert len(downloads(archivist)) == 3


def test_the_agreement_can_end_the_producers_downloads_on_archiving(owner, archivist):
    revise(owner.organisation, Revision({}, False, download_after_archiving=False), archivist)
    revise(owner.organisation, Revision({}, True), archivist)  # A program that does not know the setting.
    first = checked(owner)
    second = checked(owner, previous=first)

    def statuses(user):
        paths = [
            f"/api/v1/submissions/{each.pk}{end}/download"
            for each in (first, second)
            for end in ("", "/files/3")
        ]
        return {api_client(user).get(path).status_code for path in paths}

    assert statuses(owner) == {200}
    decisions.accept(second, archivist, "A")
    run_due_jobs()
    assert (statuses(owner), statuses(archivist)) == ({403}, {200})
    assert Reader(owner).get(address("files", second)).xpath("//a[@class='file-name']") == []


def test_a_reply_to_the_producer_is_shared_by_default(owner, archivist):
    submission = checked(owner)

    def default():
        return form_in(Reader(archivist).get(address("detail", submission)), "audience")[1]["audience"]

    assert default() == "internal"
    review.add_comment(submission, owner, "Is it there?")
    review.add_comment(submission, archivist, "Who answers?", internal=True)
    assert default() == "shared"
    review.add_comment(submission, archivist, "Yes.")
    assert default() == "internal"


def test_finding_aids_name_each_units_aip_once_archived(owner, archivist):
    submission = archived(owner, archivist, mixed_sip(), aip_per_dossier=True)
    first, last = (str(aip.pk) for aip in aips_of(submission))
    aid = content_of(
        api_client(owner).get(f"/api/v1/submissions/{submission.pk}/description?format=xisadg-3.0")
    )
    assert re.findall(r">([\w-]+)</aipReference", aid.decode()) == [last] * 2 + [first] * 3 + [last] * 4


@pytest.mark.parametrize(
    ("query", "is_internal"), [("", True), ("&publish_protected=1", False), ("&as_of=2043-01-01", False)]
)
def test_page_and_api_take_the_day_and_can_lift_the_period(owner, query, is_internal):
    submission = checked(owner)
    paths = address("finding_aid", submission), f"/api/v1/submissions/{submission.pk}/description"
    for path in paths:
        aid = content_of(Reader(owner).client.get(f"{path}?format=ead-2002{query}"))
        assert (b'audience="internal"' in aid) == is_internal


def test_the_page_of_a_unit_knows_every_reason(owner):
    sip = mixed_sip()
    sip.dossier.fields |= {"entstehungszeitraum": period(1950, 1952), "sonstigeBestimmungen": "Gesperrt"}
    sip.plan.refer(sip.id_of("content/SECRET/SECRET.txt"))
    notice = text(Reader(owner).get(address("unit", checked(owner, sip), 5)), "#unit .notice")
    assert ("Other provisions apply." in notice, "personal data" in notice) == (True, True)
