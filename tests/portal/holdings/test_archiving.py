import io
import json
import unicodedata
import zipfile
from datetime import timedelta

import bagit
import pytest
from django.utils import timezone

from portal.holdings import jobs as handlers
from portal.holdings.models import Aip, ArchivedUnit
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs, run_next_job
from portal.storage.stores import MARK
from portal.submissions.models import PackageFile
from portal.submissions.services.decisions import accept, retry_archiving
from portal.submissions.services.repairs import confirm_repair, request_repair
from tests.support.accounts import client_of
from tests.support.aips import assert_links_resolve, events_of, files_in, mixed_sip, xml_of
from tests.support.holdings import accepted, aips_of, archived, folder_of, store_folder
from tests.support.sip_builder import TEXT, Sip
from tests.support.submissions import checked, delivered_mail, kinds_of_events, waivable_sip, work_off

WAIVER = {"file-unlisted": "A harmless note"}


def run_every_try():
    while Job.objects.filter(state="waiting").update(due_at=timezone.now() - timedelta(hours=1)):
        run_due_jobs()


def after_repair(original, owner):
    for step in (request_repair, confirm_repair):
        step(original, owner)
        work_off(original)
    return original.corrections.get()


def archived_despite_errors(owner, archivist, package):
    submission = checked(owner, package)
    accept(
        submission, archivist, "A", waivers={error.code: "As it came" for error in submission.report.errors}
    )
    run_due_jobs()
    (aip,) = aips_of(submission)
    bagit.Bag(str(folder_of(aip))).validate()
    assert_links_resolve(folder_of(aip))
    return folder_of(aip)


def test_the_producer_gets_a_receipt_once_it_is_archived(owner, archivist):
    submission = accepted(owner, archivist)
    receipt = f"/submissions/{submission.pk}/receipt/"
    assert (client_of(owner).get(receipt).status_code, Aip.objects.count()) == (404, 0)
    delivered_mail()
    run_due_jobs()
    (aip,), (mail,) = aips_of(submission), delivered_mail()
    bagit.Bag(str(folder_of(aip))).validate()
    assert (mail.to, mail.subject) == ([owner.email], "Receipt: package.zip is archived")
    page = client_of(owner).get(receipt).text
    assert str(aip.pk) in page
    assert submission.sha256 in page
    assert receipt in client_of(owner).get(f"/submissions/{submission.pk}/").text


@pytest.mark.parametrize(("agreed", "chosen", "count"), [(False, None, 1), (True, None, 2), (True, False, 1)])
def test_the_split_is_the_agreements_unless_the_archivist_chooses(owner, archivist, agreed, chosen, count):
    owner.organisation.agreements.create(version=2, aip_per_dossier=agreed)
    submission = archived(owner, archivist, mixed_sip(), aip_per_dossier=chosen)
    assert (len(aips_of(submission)), ArchivedUnit.objects.count()) == (count, 9)


def test_waivers_and_unlisted_files_go_into_the_aip(owner, archivist):
    submission = archived(owner, archivist, waivable_sip(), waivers=WAIVER, aip_per_dossier=True)
    _, rest = (folder_of(aip) for aip in aips_of(submission))
    assert files_in(rest / "data/objects") == {"content/d0001/stray.txt": b"Nobody listed this.\n"}
    events = {kind: facts for kind, *facts in events_of(rest)}
    assert events["transfer"][2] == [str(owner), owner.organisation.name]
    assert (events["validation"][0], events["validation"][1][0]) == ("fail", "Error file-unlisted: 1")
    assert events["waiver"] == ["success", ["A harmless note"], [str(archivist)]]
    assert str(submission.pk) in xml_of(rest, "premis.xml").xpath("//objectIdentifierValue/text()")
    report = json.loads((rest / "data/metadata/report.json").read_text())
    assert [(each["code"], each["reason"]) for each in report["waivers"]] == list(WAIVER.items())
    assert "file-unlisted" in {finding["code"] for finding in report["findings"]}


def test_odd_names_and_what_lay_beside_the_package_are_archived(owner, archivist):
    sip, long = Sip(), "content/d0001/" + "語" * 100 + ".txt"
    sip.add_document(long, b"Too long for a file system.")
    sip.add_document("content/Zürich.txt", b"Listed with a composed accent.")
    decomposed = unicodedata.normalize("NFD", "content/Zürich.txt")
    sip.files[decomposed] = sip.files.pop("content/Zürich.txt")
    sip.files["content/line\nbreak.txt"] = TEXT
    entries = {f"{sip.name}/{path}": data for path, data in sip.entries().items()} | {
        "note.txt": b"Beside it."
    }
    aip = archived_despite_errors(owner, archivist, zip_of(entries))
    held = files_in(aip / "data")
    assert (held["outside/note.txt"], held[f"objects/{decomposed}"]) == (b"Beside it.", sip.files[decomposed])
    (place,) = xml_of(aip, "premis.xml").xpath("object[.//*=$path]//contentLocationValue/text()", path=long)
    assert (aip / place).read_bytes() == sip.files[long]


def test_the_changes_of_a_repair_go_into_premis(owner, archivist):
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Plän.txt")
    original = checked(owner, sip)
    repaired = after_repair(original, owner)
    accept(repaired, archivist, "A")
    run_due_jobs()
    assert [(kind, notes) for kind, _, notes, _ in events_of(folder_of(aips_of(repaired)[0]))[:2]] == [
        ("transfer", [f"SHA-256 of the ZIP: {original.sha256}"]),
        ("modification", ["Renamed content/d0001/Plän.txt to “Plaen.txt”."]),
    ]


def test_a_full_disk_fails_it_and_a_retry_finishes_it(owner, archivist, settings):
    submission, reserve = accepted(owner, archivist), settings.DISK_RESERVE_BYTES
    upload, settings.DISK_RESERVE_BYTES = submission.path.read_bytes(), 2**60
    run_every_try()
    submission.refresh_from_db()
    assert (submission.state, list(store_folder().iterdir()), submission.path.read_bytes()) == (
        "failed",
        [store_folder() / MARK],
        upload,
    )
    settings.DISK_RESERVE_BYTES = reserve
    retry_archiving(submission, archivist)
    run_due_jobs()
    assert [folder_of(aip) for aip in aips_of(submission)] == list(store_folder().glob("[!.]*")) != []


@pytest.mark.parametrize("step", ["load_units", "publish", "mark_archived"])
def test_a_fault_after_the_aips_are_stored_makes_no_second_ones(owner, archivist, monkeypatch, step):
    submission = accepted(owner, archivist, mixed_sip(), aip_per_dossier=True)
    with monkeypatch.context() as patch:
        patch.setattr(handlers.replicating if step == "mark_archived" else handlers.loading, step, None)
        run_next_job("bulk")
    stored = files_in(store_folder())
    assert (len(list(store_folder().glob("[!.]*"))), Aip.objects.count(), ArchivedUnit.objects.count()) == (
        2,
        0,
        0,
    )
    run_every_try()
    assert stored.items() <= files_in(store_folder()).items()
    assert (len(list(store_folder().glob("[!.]*"))), Aip.objects.count(), ArchivedUnit.objects.count()) == (
        2,
        2,
        9,
    )
    assert kinds_of_events(submission).count("archived") == 1


@pytest.mark.parametrize("changed", ["upload", "digest"])
def test_bytes_other_than_those_checked_are_never_archived(owner, archivist, changed):
    submission = accepted(owner, archivist)
    if changed == "upload":
        renamed = submission.path.read_bytes().replace(b"p0001", b"p0002")
        submission.path.unlink()
        submission.path.write_bytes(renamed)
    else:
        PackageFile.objects.filter(path=Sip.FIRST).update(digests={"SHA-512": "0" * 128})
    run_every_try()
    submission.refresh_from_db()
    assert (submission.state, list(store_folder().iterdir())) == ("failed", [store_folder() / MARK])


def zip_of(entries):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return stream.getvalue()


def test_a_long_list_of_changes_is_whole_only_in_the_first_aip(owner, archivist):
    sip = mixed_sip()
    for number in range(150):
        sip.add_document(f"content/d0001/Plän {number}.txt")
    repaired = after_repair(checked(owner, sip), owner)
    accept(repaired, archivist, "A", aip_per_dossier=True)
    run_due_jobs()
    first, second = (events_of(folder_of(aip))[1][2] for aip in aips_of(repaired))
    assert (len(first), second[:100]) == (150, first[:100])
    assert second[100:] == ["All 150 notes are in the PREMIS of part 1 of this submission."]
