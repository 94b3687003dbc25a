"""Damaged uploads, and a database that is older than the stores."""

import pytest
from django.core.management import CommandError

from ingest.errors import SystemFault
from portal.core.errors import Refused
from portal.holdings.models import Aip
from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from portal.submissions.services.decisions import accept
from tests.support.aips import files_in, overwrite
from tests.support.holdings import forget_the_holdings, manage, on_schedule, store_folder
from tests.support.sip_builder import Sip
from tests.support.submissions import api_client, checked, delivered_mail, kinds_of_events, send, zipped


def test_nothing_is_accepted_until_the_database_has_the_aips_of_the_store(held, owner, archivist, pages):
    forget_the_holdings()
    address = f"/api/v1/submissions/{checked(owner).pk}/accept"

    def acceptance(code):
        return api_client(archivist).post(address, {"reference_code": code}, content_type="application/json")

    assert (acceptance("B").status_code, "catching up" in acceptance("B").json()["detail"]) == (409, True)
    assert "catching up" in pages.get("/holdings/", follow=True).text
    run_due_jobs()
    assert (acceptance("A").status_code, acceptance("B").status_code) == (409, 200)
    assert "catching up" not in pages.get("/holdings/").text


def test_the_rebuild_marks_as_archived_what_an_older_database_has_in_review(held, pages):
    stored = files_in(store_folder())
    forget_the_holdings()
    undecided = {"reference_code": "", "accepted_at": None, "archived_at": None, "decided_by": None}
    Submission.objects.update(state="in_review", aip_per_dossier=False, **undecided)
    assert manage("rebuild_holdings") == "Loaded AIPs: 2. Submissions: 1.\n"
    held.refresh_from_db()
    assert (held.state, held.reference_code, held.aip_per_dossier, held.numbering) == (
        "archived",
        "A",
        True,
        "sequential",
    )
    assert pages.get(f"/submissions/{held.pk}/receipt/").status_code == 200
    assert (files_in(store_folder()), manage("rebuild_holdings")) == (
        stored,
        "Loaded AIPs: 2. Submissions: 1.\n",
    )


@pytest.mark.parametrize("damage", ["changed", "missing"])
def test_a_damaged_upload_fails_at_once_and_the_same_bytes_mend_it(owner, archivist, client, damage):
    submission = checked(owner, data := zipped(Sip()))
    overwrite(submission.path, data[:-1] + b"?") if damage == "changed" else submission.path.unlink()
    accept(submission, archivist, "A")
    delivered_mail()
    run_due_jobs()
    submission.refresh_from_db()
    assert (submission.state, submission.jobs.get(kind="archive").tries) == ("failed", 1)
    mails = delivered_mail()
    assert sorted(mail.to for mail in mails) == [[archivist.email], [owner.email]]
    assert all("very same file again" in mail.body and "is safe" not in mail.body for mail in mails)
    client.force_login(owner)
    assert "has changed or gone missing" in client.get(f"/submissions/{submission.pk}/").text

    assert send(owner, data).pk == submission.pk
    run_due_jobs()
    submission.refresh_from_db()
    assert (submission.state, submission.path.read_bytes()) == ("archived", data)


def test_the_audit_notices_a_damaged_upload_once_and_no_stranger_can_replace_it(owner, outsider, archivist):
    submission = checked(owner, data := zipped(Sip()))
    overwrite(submission.path, b"Rotten")
    delivered_mail()
    for _ in range(2):
        with pytest.raises(CommandError, match="damaged uploads"):
            manage("audit_fixity")
    assert kinds_of_events(submission).count("upload_damaged") == 1
    with pytest.raises(Refused, match="has changed or gone missing"):
        accept(submission, archivist, "A")
    assert send(outsider, data).pk != submission.pk
    assert submission.path.read_bytes() == b"Rotten"
    assert send(owner, data).pk == submission.pk
    assert b"Rotten" in files_in(submission.path.parent).values()
    assert "Damaged: 0" in manage("audit_fixity")


def test_the_schedule_reads_uploads_that_are_due(owner, settings):
    submission = checked(owner)
    overwrite(submission.path, b"Rotten")
    on_schedule()
    assert "upload_damaged" not in kinds_of_events(submission)
    Submission.objects.update(created_at=submission.created_at.replace(year=2020))
    on_schedule()
    assert "upload_damaged" in kinds_of_events(submission)


def test_a_backup_with_a_damaged_aip_names_it_and_is_not_called_complete(held, tmp_path_factory):
    backups, aip = tmp_path_factory.mktemp("backups"), Aip.objects.first()
    assert "is complete" in manage("backup", backups / "sound")
    overwrite(store_folder() / str(aip.pk) / "data/mets.xml", b"Rotten")
    with pytest.raises(SystemFault) as complaint:
        manage("backup", backups / "flawed")
    assert str(complaint.value).splitlines()[1:-1] == [f"aips/{aip.pk} (changed: data/mets.xml)"]
    assert (backups / "flawed/files/aips" / str(aip.pk) / "data/mets.xml").read_bytes() == b"Rotten"
