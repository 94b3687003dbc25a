"""The queue, the checklist, deleting an upload, and delivering on an office's behalf."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from portal.jobs.running import run_due_jobs
from portal.storage.disk import data_folder
from portal.submissions.models import PackageFile, PackageUnit, ReportFinding, SearchBlock, Submission
from portal.submissions.services import resumable
from portal.submissions.services.decisions import reject
from portal.submissions.services.receiving import Intent
from tests.support.aips import files_in, mixed_sip
from tests.support.desk import Desk
from tests.support.holdings import archived, manage, on_schedule
from tests.support.sip_builder import Sip, period
from tests.support.submissions import api_client, checked, kinds_of_events, zipped


def test_the_queue_finds_sorts_and_filters_by_what_the_package_says(owner, archivist, client):
    desk = Desk(archivist)
    for code, title, year in (
        ("A 10", "Zonenplan", 1990),
        ("A 2", "Baugesuche", 2005),
        ("", "Strassen", 2001),
    ):
        (sip := Sip()).provenance.fields["registratur"] = title
        sip.dossier.fields["entstehungszeitraum"] = period(year, 2020)
        desk.send(f"submissions/{checked(owner, sip).pk}", "patch", reference_code=code)

    def initials(query):
        return "".join(each["package_title"][0] for each in desk.get(f"submissions?{query}").json()["items"])

    orders = ("", "received", "title", "-title", "dates", "reference_code")
    assert [initials(f"order={order}") for order in orders] == ["SBZ", "ZBS", "BSZ", "ZSB", "ZSB", "BZS"]
    assert [
        initials(query) for query in ("q=zonen", "received_to=2020-01-01", f"received_from={date.today()}")
    ] == ["Z", "", "SBZ"]
    assert desk.get("submissions?order=colour").status_code == 422
    client.force_login(archivist)
    assert "Zonenplan" in client.get("/?order=creator&from=nonsense").text


def test_ticks_are_recorded_and_a_stale_page_keeps_a_colleagues(owner, archivist, client):
    package, desk = checked(owner), Desk(archivist)
    address = f"submissions/{package.pk}/checklist"
    first, second, *_ = desk.get(address).json()["ticked"]
    desk.send(address, ticked={first: True})
    client.force_login(archivist)
    client.post(f"/{address}/", {"ticked": [second]})
    assert [name for name, is_ticked in desk.get(address).json()["ticked"].items() if is_ticked] == [
        first,
        second,
    ]
    client.post(f"/{address}/", {"ticked": [second], "before": [first, second]})
    assert not desk.get(address).json()["ticked"][first]
    assert (kinds_of_events(package).count("ticked"), desk.send(address, ticked={"X": True}).status_code) == (
        3,
        422,
    )


def test_the_upload_of_a_rejected_package_is_deleted_with_all_that_was_read_from_it(owner, archivist, client):
    package, desk = checked(owner, mixed_sip()), Desk(owner)
    address = f"submissions/{package.pk}"
    desk.text(f"{address}/description?format=ead3")
    assert desk.send(f"{address}/delete-upload", reason="By mistake").status_code == 409
    reject(package, archivist, "Personal data")
    assert [desk.send(f"{address}/delete-upload", reason="By mistake").status_code for _ in range(2)] == [
        200,
        409,
    ]
    on_schedule()  # In a test's transaction nothing commits, just as if the server had died before deleting.
    assert not [name for name, data in files_in(data_folder()).items() if b"SECRET" in data]
    assert not any(model.objects.exists() for model in (PackageUnit, PackageFile, ReportFinding, SearchBlock))
    assert {desk.get(f"{address}/{what}").status_code for what in ("download", "report", "units")} == {410}
    client.force_login(archivist)
    assert "upload has been deleted" in client.get(f"/{address}/").text
    assert "By mistake" in client.get(f"/{address}/history/").text
    assert checked(owner, previous=package).state == "in_review"


def test_an_archived_upload_cannot_be_deleted_by_hand(owner, archivist):
    held = archived(owner, archivist)
    assert Desk(archivist).send(f"submissions/{held.pk}/delete-upload", reason="r").status_code == 409


def test_an_archivist_uploads_and_repairs_for_an_office(owner, outsider, archivist):
    (sip := Sip()).add_document("content/d0001/Brief März.txt")

    def upload(user, **fields):
        return api_client(user).post(
            "/api/v1/submissions", {"file": SimpleUploadedFile("a.zip", zipped(sip)), **fields}
        )

    office = owner.organisation_id
    refused = (
        upload(archivist),
        upload(archivist, organisation=office, trial="true"),
        upload(outsider, organisation=office),
    )
    assert ([each.status_code for each in refused], upload(archivist, organisation=999).status_code) == (
        [403] * 3,
        422,
    )
    address, desk = f"submissions/{upload(archivist, organisation=office).json()['id']}", Desk(archivist)
    for step in ("repair", "repair/confirm"):
        run_due_jobs()
        assert desk.send(f"{address}/{step}").status_code == 202
    run_due_jobs()
    repaired = Desk(owner).get(f"submissions/{desk.get(f'{address}/repair').json()['result']}").json()
    assert (repaired["state"], repaired["created_by"]["id"]) == ("in_review", archivist.pk)

    resumed = resumable.create_upload(archivist, 2, Intent("b.zip", organisation_id=office))
    resumable.append(resumed, 0, [b"PK"])
    assert resumed.submission.organisation_id == office


@pytest.mark.parametrize("form", ["write_zip", "write_folder"])
def test_a_delivery_on_a_disk(owner, archivist, tmp_path, form):
    path = getattr(Sip(), form)(tmp_path / "disk")
    with pytest.raises(CommandError, match=f"There are: {owner.organisation}"):
        manage("submit", path, "--organisation", "Nobody")
    made = manage("submit", path, "--organisation", owner.organisation.name.upper())
    run_due_jobs()
    submission = Submission.objects.get(pk=made.strip())
    assert (submission.state, submission.organisation, path.exists()) == (
        "in_review",
        owner.organisation,
        True,
    )
