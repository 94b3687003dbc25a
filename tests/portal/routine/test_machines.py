"""What a records system sends, and what it is told."""

import re
import subprocess
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.utils import timezone
from lxml import etree

from portal.accounts.services.tokens import issue_token
from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from portal.submissions.services import review
from portal.submissions.services.decisions import reject
from tests.support.aips import mixed_sip
from tests.support.desk import Desk
from tests.support.holdings import aips_of, archived, manage
from tests.support.outside import PROJECT, program
from tests.support.portal_api import Api
from tests.support.routine import NO_SCAN, agree, new_sip, warned_sip
from tests.support.submissions import checked, damaged_sip, zipped


def deposit(client, token, sip, format="ech0160"):
    package = SimpleUploadedFile(f"{sip.name}.zip", zipped(sip), "application/zip")
    return client.post(f"/api/v1/depositions?token={token}&format={format}", {"package": package})


def test_a_deposition_is_answered_as_onegov_expects_and_can_be_repeated(client, owner, archivist):
    agree(owner.organisation, archivist)
    token, sip = issue_token(owner, "OneGov", "deliver"), new_sip()
    response = deposit(client, token, sip)
    run_due_jobs()
    submission = Submission.objects.get()
    assert (response.status_code, response.json()) == (201, {"response": [{"id": str(submission.pk)}]})
    assert (submission.state, submission.created_by) == ("archived", owner)
    assert deposit(client, token, sip).json() == response.json()


def test_a_deposition_takes_only_a_token_that_delivers(client, owner, clerk, archivist):
    client.force_login(owner)
    tokens = [issue_token(owner, scope, scope) for scope in ("all", "read")]
    tokens += [issue_token(user, "OneGov", "deliver") for user in (clerk, archivist)]
    statuses = [deposit(client, token, new_sip()).status_code for token in ("", "wrong", *tokens)]
    assert statuses == [401, 401, 403, 403, 403, 403]
    response = deposit(client, issue_token(owner, "OneGov", "deliver"), new_sip(), "matterhorn")
    assert (response.status_code, response.json()["field"]) == (422, "format")
    assert not Submission.objects.exists()


def test_what_was_rejected_does_not_come_back_as_a_new_delivery(client, owner, archivist):
    agree(owner.organisation, archivist)
    token, first, second = issue_token(owner, "OneGov", "deliver"), warned_sip(), new_sip()
    second.name = first.name
    deposit(client, token, first)
    run_due_jobs()
    reject(rejected := Submission.objects.get(), archivist, "These are private.")
    deposit(client, token, second)
    run_due_jobs()
    assert Submission.objects.values_list("state", "previous").first() == ("in_review", rejected.pk)


def test_the_receipt_maps_each_dossier_to_where_it_lies_today(owner, archivist):
    office, desk, sip = Desk(owner), Desk(archivist), mixed_sip()
    assert office.get(f"submissions/{checked(owner).pk}/receipt").status_code == 409
    submission = archived(owner, archivist, sip, aip_per_dossier=True)
    delivered = [
        {"source_reference": each.findtext("{*}aktenzeichen"), "source_id": each.get("id")}
        for each in etree.fromstring(sip.metadata()).iter("{*}dossier")
    ]
    first, second = (str(aip.pk) for aip in aips_of(submission))
    receipt = office.get(f"submissions/{submission.pk}/receipt").json()
    assert receipt["dossiers"] == [
        delivered[0] | {"reference_code": "A.3", "aip": first},
        delivered[1] | {"reference_code": "A.7", "aip": second},
    ]
    assert (receipt["sha256"], receipt["may_delete_copy"]) == (submission.sha256, True)
    desk.amend_held("A.1", reference_code="B")
    desk.send(f"aips/{second}/deaccession", reason="Private")
    receipt = office.get(f"submissions/{submission.pk}/receipt").json()
    assert receipt["dossiers"] == [delivered[0] | {"reference_code": "B.3", "aip": first}]
    assert [aip["id"] for aip in receipt["aips"]] == [first]
    assert [each["reference_code"] for each in receipt["later"]] == ["B", "B.7"]
    desk.send(f"submissions/{submission.pk}/revoke", reason="A mistake")
    receipt = office.get(f"submissions/{submission.pk}/receipt").json()
    assert (receipt["state"], receipt["may_delete_copy"], receipt["dossiers"]) == ("revoked", False, [])


def test_changed_since_tells_the_producer_only_what_is_their_business(owner, archivist):
    office, desk = Desk(owner), Desk(archivist)
    held, waiting, rejected = archived(owner, archivist), checked(owner, new_sip()), checked(owner, new_sip())
    since = timezone.localtime()

    def changed(asker, moment=since):
        found = asker.get(f"submissions?changed_since={moment:%Y-%m-%dT%H:%M:%S.%f}").json()["items"]
        return {each["id"] for each in found}

    assert len(changed(office, since - timedelta(hours=1))) == 3
    desk.get(f"submissions/{held.pk}/download")
    review.add_comment(waiting, archivist, "Doubtful.", internal=True)
    reject(rejected, archivist, "Wrong year.")
    assert (changed(office), changed(desk)) == ({str(rejected.pk)}, {str(rejected.pk), str(waiting.pk)})
    desk.amend_held("A.1", reference_code="B")
    assert changed(office) == {str(rejected.pk), str(held.pk)}


def test_submit_makes_a_submission_of_each_package_in_a_folder(owner, archivist, tmp_path):
    folder, options = tmp_path / "night", ("--organisation", owner.organisation.name)
    new_sip().write_zip(folder).rename(folder / "export.zip")
    new_sip().write_zip(folder)
    new_sip().write_folder(folder)
    (folder / "Thumbs.db").touch()
    (folder / "notes.txt").touch()
    for mixed in (folder, folder.parent):
        with pytest.raises(CommandError, match=r"holds packages, such as (night/)?SIP_.* other things"):
            manage("submit", mixed, *options)
    (folder / "notes.txt").unlink()
    printed = manage("submit", folder, *options).split()
    run_due_jobs()
    assert {str(id): state for id, state in Submission.objects.values_list("pk", "state")} == dict.fromkeys(
        printed, "in_review"
    )
    assert len(printed) == 3


def test_the_documented_recipe_takes_a_sender_to_may_delete(make_portal, tmp_path):
    program("curl"), program("jq")
    recipe = re.search(r"```sh\n(#!.*?)```", (PROJECT / "docs/routine.md").read_text(), re.DOTALL)[1]
    portal = make_portal().start()
    producer = portal.api("producer")
    office = producer.get("/organisations").json()["items"][0]["id"]
    agreement = {"terms": {}, "code_pattern": "BAU {n}", "auto_accept": NO_SCAN}
    portal.api("archivist").post(f"/organisations/{office}/agreements", json=agreement).raise_for_status()
    token = producer.post("/tokens", json={"name": "Sender", "scope": "deliver"}).json()["token"]

    def run(sip):
        settings = {"API": f"{portal.url}/api/v1", "TOKEN": token, "PAUSE": "0.3", "no_proxy": "127.0.0.1"}
        command = ["sh", "-c", recipe, "deliver.sh", sip.write_zip(tmp_path / "out")]
        return subprocess.run(command, env=portal.environment | settings, capture_output=True, text=True)

    good, bad = run(new_sip()), run(damaged_sip())
    assert (good.returncode, bad.returncode) == (0, 1), good.stderr + bad.stderr
    (aip,) = portal.api("archivist").get("/aips").json()["items"]
    assert good.stdout.splitlines() == [f"1-12\tBAU 1.3\t{aip['id']}"]
    assert "checksum-mismatch" in bad.stderr
    assert Api(portal.url, token).get("/submissions?state=archived").json()["count"] == 1
