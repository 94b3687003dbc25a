"""Discarding a series or one file, from the review to all that is handed out afterwards."""

import pytest
from django.utils import timezone

from ingest.description import FORMATS
from portal.jobs.running import run_due_jobs
from portal.submissions.models import PackageFile, Submission
from portal.submissions.queries.contents import files
from portal.submissions.services.checks import recheck
from portal.submissions.services.decisions import accept
from portal.units.models import StoredAmendment
from tests.portal.submissions.test_packing import packed, upload
from tests.support import office
from tests.support.aips import assert_links_resolve, events_of, files_in, mixed_sip, run, unzipped
from tests.support.desk import Desk
from tests.support.holdings import aips_of, archived, folder_of, forget_the_holdings, manage, on_schedule
from tests.support.pages import Reader, address, form_values, text, texts
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, delivered_mail, work_off

PRIVATE, STRAY = "content/d0001/PRIVATE.txt", "content/d0001/STRAY.txt"
GONE = ("PRIVATE", "STRAY", "SECRET")


def package():
    sip = mixed_sip()
    sip.plan.refer(sip.add_file(PRIVATE, b"PRIVATE contents.\n"))
    sip.folders.append("content/SECRET/empty")
    sip.listed_folders.append("content/SECRET/empty")
    return sip


def number_of(submission, path):
    return files(submission.report).get(path=path).number


def discard(user, submission, path, **body):
    route = f"submissions/{submission.pk}/files/{number_of(submission, path)}/discard"
    return Desk(user).send(route, **{"reason": "No record"} | body)


def named_in(content):
    return [word for word in GONE if word in content]


@pytest.mark.parametrize("per_dossier", [False, True])
def test_what_is_discarded_is_gone_from_all_but_the_record_of_it(owner, archivist, tmp_path, per_dossier):
    (sip := package()).files[STRAY] = b"STRAY contents.\n"
    submission, desk, reader = checked(owner, sip), Desk(archivist), Reader(archivist)
    assert desk.amend(submission, 6, discard=True).status_code == 200
    assert [discard(archivist, submission, path).status_code for path in (PRIVATE, STRAY)] == [204, 204]
    private = number_of(submission, PRIVATE)
    reader.get(address("preview_in", submission, 5, private))
    accept(submission, archivist, "A", aip_per_dossier=per_dossier, waivers={"file-unlisted": "Discarded"})
    run_due_jobs()

    (folder,) = map(folder_of, aips_of(submission))
    assert_links_resolve(folder)
    assert named_in(" ".join(map(str, folder.rglob("*")))) == []
    naming = {name.rpartition("/")[2] for name, data in files_in(folder).items() if named_in(data.decode())}
    assert naming == {"metadata.xml", "premis.xml", "amendments.json", "report.json"}
    (left_out,) = (notes for kind, _, notes, _ in events_of(folder) if kind == "deaccession")
    assert len(left_out) == 3
    receipt = text(Reader(owner).get(f"/submissions/{submission.pk}/receipt/"))
    assert ("A.5 d0001/PRIVATE.txt No record" in receipt, named_in(receipt)) == (True, list(GONE))

    def shown():
        own = [
            "files",
            "units",
            "amendments",
            "history",
            "report",
            *(f"description?format={n}" for n in FORMATS),
        ]
        routes = [f"submissions/{submission.pk}/{each}" for each in own]
        routes += ["holdings/amendments?unit=A.1", "holdings?parent=A.1", "holdings?parent=A.3"]
        pages = [address(name, submission) for name in ("detail", "files", "history", "amendments", "report")]
        pages += [address("unit", submission, number) for number in (1, 5)]
        pages += [f"/holdings/units/{submission.pk}/{number}/" for number in (1, 5)]
        pages += [f"/holdings/units/{submission.pk}/finding-aid/?format=csv"]
        found = {route: desk.text(route) for route in routes}
        for page in pages:
            response = reader.client.get(page)
            assert response.status_code == 200, page
            found[page] = response.getvalue().decode()
        return {place: named_in(content) for place, content in found.items() if named_in(content)}

    assert shown() == {}
    assert [desk.search(word) for word in GONE] == [[], [], []]
    assert desk.get(f"submissions/{submission.pk}/files/{private}/download").status_code == 404
    key = StoredAmendment.objects.filter(field="discard_file").first().key
    assert desk.send(f"holdings/amendments/{key}/take-back", reason="Oops").status_code == 409

    assert desk.amend_held("A.5", title="Situationsplan").status_code < 300
    result = run("dip", folder, "-o", tmp_path / "dip.zip", "--archive", "Archive", "--no-previews")
    assert result.exit_code == 0, result.output
    dip = unzipped(tmp_path / "dip.zip")
    assert b"Situationsplan" in b"".join(dip.values())
    assert named_in(str(dip)) == []

    Submission.objects.update(delete_upload_at=timezone.now())
    on_schedule()
    assert named_in(str(list(PackageFile.objects.values()))) == []
    forget_the_holdings()
    manage("rebuild_holdings")
    on_schedule()
    assert shown() == {}


def test_a_file_is_discarded_on_its_page_and_stays_in_sight_until_it_is_archived(owner, archivist):
    submission, reader = checked(owner, package()), Reader(archivist)
    (link,) = reader.get(address("unit", submission, 5)).cssselect('[aria-label="Discard: PRIVATE.txt"]')
    form = reader.get(link.get("href"))
    page = reader.post(link.get("href"), **form_values(form, "main form") | {"reason": "No record"})
    assert "File discarded: d0001/PRIVATE.txt" in text(page)
    assert Desk(archivist).unit(submission, 5)["file_count"] == 1
    recheck(submission, archivist)
    work_off(submission)
    rows = texts(Reader(owner).get(address("files", submission)), "tbody tr")
    assert ["PRIVATE" in row for row in rows if "Discarded" in row] == [True]

    form = reader.get(address("accept", submission))
    summary = reader.post(
        address("accept", submission), **form_values(form, "main form") | {"reference_code": "A"}
    )
    assert "d0001/PRIVATE.txt" in text(summary, "#discards")
    key = StoredAmendment.objects.get().key
    Desk(archivist).send(f"submissions/{submission.pk}/amendments/{key}/take-back", reason="A record")
    assert Desk(archivist).unit(submission, 5)["file_count"] == 2


def test_what_cannot_be_discarded_is_refused_with_its_cause(owner, archivist):
    submission, desk = checked(owner, package()), Desk(archivist)
    seen = desk.get(f"submissions/{submission.pk}").json()["revision"]
    assert "header" in discard(archivist, submission, "header/metadata.xml").json()["detail"]
    assert discard(archivist, submission, PRIVATE, reason=" ").json()["field"] == "reason"
    assert desk.amend(submission, 1, discard=True).json()["field"] == "discard"
    assert discard(archivist, submission, PRIVATE).status_code == 204
    assert "already" in discard(archivist, submission, PRIVATE).json()["detail"]
    assert discard(archivist, submission, Sip.FIRST, revision=seen).status_code == 409

    desk.send(f"submissions/{submission.pk}/amendments", q="Hochbau", discard=True, reason="A hit")
    assert not desk.unit(submission, 2)["discarded"]

    discard(archivist, lone := checked(owner), Sip.FIRST)
    assert "Every file" in desk.send(f"submissions/{lone.pk}/accept", reference_code="B").json()["detail"]


def test_a_corrected_version_keeps_a_discard_only_for_the_same_file(owner, archivist):
    first, desk = checked(owner, package()), Desk(archivist)
    discard(archivist, first, PRIVATE)
    desk.amend(first, 6, discard=True)
    (sip := package()).add_document("content/d0001/new.txt", b"New.\n")
    second = checked(owner, sip, previous=first)
    assert (desk.unit(second, 5)["file_count"], desk.unit(second, 7)["discarded"]) == (1, True)

    (sip := mixed_sip()).plan.refer(sip.add_file(PRIVATE, b"Other contents.\n"))
    third = checked(owner, sip, previous=second)
    assert desk.unit(third, 5)["file_count"] == 2
    (waiting,) = desk.get(route := f"submissions/{third.pk}/amendments/unplaced").json()["items"]
    assert (waiting["name"], waiting["blocks"]) == ("d0001/PRIVATE.txt", True)
    assert desk.send(route, ids=[waiting["id"]], unit=5, reason="Here").json()["field"] == "unit"


def test_copies_go_with_their_original_and_the_receipt_counts_them_apart(owner, archivist, soffice):
    pictures = {"Bild.gif": office.picture("GIF"), "Privat.bmp": office.picture("BMP"), "Text.txt": "Text"}
    submission = packed(owner, upload(owner, pictures), convert=True)
    discard(archivist, submission, "content/Privat.bmp")
    accept(submission, archivist, "A")
    delivered_mail()
    run_due_jobs()
    held = folder_of(aips_of(submission)[0]) / "data/objects/content"
    assert set(files_in(held)) == {"Bild.gif", "Bild.gif.png", "Text.txt"}
    assert PackageFile.objects.filter(path__contains="Privat", is_gone=True).count() == 2
    (mail,) = (each.body for each in delivered_mail() if "Receipt" in each.subject)
    assert "Files: 2\nCopies and unpacked files, in addition: 1\n" in mail
    assert "Privat.bmp.png" in mail
    receipt = Reader(owner).get(f"/submissions/{submission.pk}/receipt/")
    assert "Files2 Copies and unpacked files, in addition1" in text(receipt)


def test_an_accrual_brings_nothing_discarded_into_its_fonds(owner, archivist):
    head, later, desk = archived(owner, archivist), checked(owner, package()), Desk(archivist)
    desk.amend(later, 6, discard=True)
    discard(archivist, later, PRIVATE)
    assert desk.send(f"submissions/{later.pk}/accept", reference_code="B", accrual_to="A").status_code < 300
    run_due_jobs()
    written = Reader(archivist).client.get(f"/holdings/units/{head.pk}/finding-aid/?format=ead-2002")
    content = written.getvalue().decode()
    assert ("Schulhaus" in content, named_in(content)) == (True, [])
