"""Exports, an AIP with its ledger, and other systems' packages in the portal."""

import io
import json
import zipfile

import bagit
import pytest
from django.test import Client

from portal.accounts.models import LogEntry
from portal.accounts.services.tokens import issue_token
from portal.holdings.models import Dip
from portal.jobs.running import run_due_jobs
from portal.submissions.models import Submission
from portal.submissions.services.decisions import accept
from portal.units.models import GivenCode
from tests.support.aips import SECRET_FILE, mixed_sip, office_sip, overwrite, run, unzipped
from tests.support.desk import Desk
from tests.support.exchange import (
    assert_sound,
    components,
    exported,
    holdings,
    stored_units,
    taken_in,
    write_bag,
    write_matterhorn,
    zip_bytes,
)
from tests.support.holdings import (
    aips_of,
    archived,
    built_dip,
    folder_of,
    forget_the_holdings,
    manage,
    store_folder,
)
from tests.support.inside import CERTIFICATE, with_files
from tests.support.pages import Reader, address, form_values, text, texts
from tests.support.sip_builder import period
from tests.support.submissions import checked, waivable_sip, work_off


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def ordered(desk, **order):
    response = desk.send("exports", **{"format": "matterhorn", "confirmation": "A contract"} | order)
    assert response.status_code == 201, response.content
    run_due_jobs()
    return f"exports/{response.json()['id']}"


def fetched(desk, **order):
    response = desk.get(f"{ordered(desk, **order)}/download")
    assert response.status_code == 200, response.content
    return io.BytesIO(response.getvalue())


def test_an_export_is_the_holdings_of_today_in_the_portal_and_on_the_command_line(held, desk, tmp_path):
    desk.amend_held("A.7", title="SECRET new title", reason="INTERNAL")
    desk.amend_held("A.3", title="Neubau", closed_until="2080-01-01", reason="INTERNAL")
    desk.amend_held("A.1", reference_code="NEW")
    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="INTERNAL")
    package = fetched(desk, fonds="A")
    assert_sound(package)
    units, everything = components(package), b"".join(unzipped(package).values())
    dossier = [units["NEW.3"][name] for name in ("main", "refCodeOld", "accessRestrictionsClosureYear")]
    assert (dossier, "NEW.7" in units) == (["Neubau", "A.3", "2080"], False)
    for gone in (SECRET_FILE, b"SECRET dossier", b"SECRET new", b"SECRET.txt", b"SECRET-7", b"INTERNAL"):
        assert gone not in everything
    assert b"Amendment of closed_until" in everything
    (own,) = exported(store_folder().glob("[!.]*"), tmp_path / "out", "--confirm-restricted", "A contract")
    assert components(own) == units
    again = {unit["code"]: unit["access"]["protection_end"] for unit in stored_units(taken_in(own, tmp_path))}
    assert (again["NEW.3"], again["NEW.5"]) == ("2080-12-31", "2080-12-31")


def test_an_export_is_a_release_and_ends_like_a_dip(held, desk, archivist, clerk):
    refusal = desk.send("exports", fonds="A", format="matterhorn")
    assert (refusal.status_code, "A.1" in refusal.json()["detail"]) == (409, True)
    assert desk.send("exports", fonds="A.3").status_code == 422
    export = ordered(desk, fonds="A")
    reading = Client(headers={"Authorization": f"Bearer {issue_token(archivist, 'read', scope='read')}"})
    assert reading.post("/api/v1/exports", {"fonds": "A"}, content_type="application/json").status_code == 403
    as_dip = export.replace("exports", "dips")
    assert [Desk(clerk).get(f"{each}/download").status_code for each in (export, as_dip)] == [403, 404]
    assert desk.get(f"{export}/download").status_code == 200
    logged = LogEntry.objects.filter(details__as="matterhorn").order_by("pk")
    assert [(each.kind, each.subject) for each in logged] == [("released", "A.1"), ("closed_fetched", "A.1")]
    desk.amend_held("A.4", personal_data=True)
    assert desk.get(f"{export}/download").status_code == 409
    export = ordered(desk, fonds="A")
    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours")
    assert desk.get(f"{export}/download").status_code == 410


def test_a_fonds_goes_with_its_accruals_and_a_damaged_aip_is_mended_first(
    replica, held, desk, owner, archivist
):
    archived(owner, archivist, mixed_sip(), "B", accrual_to="A")
    overwrite(folder_of(aips_of(held)[1]) / "data/objects/content/SECRET/SECRET.txt", b"Rotten")
    packages = [io.BytesIO(data) for data in unzipped(fetched(desk, fonds="B")).values()]
    assert [next(iter(components(each))) for each in packages] == ["A.1", "B.1"]
    assert SECRET_FILE in unzipped(packages[0]).values()
    assert next(iter(components(fetched(desk, delivery="B")))) == "B.1"
    assert len(list(Dip.objects.first().path.parent.iterdir())) == 2


def test_what_was_found_in_a_file_keeps_its_dossier_closed_in_an_export(desk, owner, archivist):
    archived(owner, archivist, with_files(a=CERTIFICATE))
    assert desk.send("exports", fonds="A").status_code == 409
    units = components(fetched(desk, fonds="A"))
    assert [units[code]["accessRestrictionsIsPublic"] for code in ("A.3", "A.5")] == ["false", "true"]
    assert units["A.3"]["accessRestrictionsPrivacy"] == "true"


def test_files_that_no_unit_describes_go_along_as_closed(desk, owner, archivist):
    (sip := waivable_sip()).dossier.fields["entstehungszeitraum"] = period(1950, 1950)
    archived(owner, archivist, sip, waivers={"file-unlisted": "Known"})
    assert desk.search("A.1")[0]["restrictions"] == []
    assert desk.send("exports", fonds="A").status_code == 409
    assert b"Nobody listed this.\n" in unzipped(fetched(desk, fonds="A")).values()


@pytest.mark.usefixtures("soffice")
def test_copies_go_with_their_originals_and_come_back_as_copies(desk, owner, archivist, tmp_path):
    first = folder_of(aips_of(archived(owner, archivist, office_sip()))[0])
    desk.send("conversions", format="GIF")
    run_due_jobs()
    (package,) = exported([first], tmp_path / "out", "--confirm-restricted", "A contract")
    assert b"Conversion of p0004.gif" in unzipped(package)["mets.xml"]
    original, copy = stored_units(taken_in(package, tmp_path))[6]["files"]
    assert (copy["original_name"], copy["copy_of"]) == ("p0004.gif.png", original["place"])


def test_the_export_page_names_what_is_closed_and_refuses_a_stale_form(held, desk, archivist):
    reader, url = Reader(archivist), f"/holdings/units/{held.pk}/export/"
    page, filled = reader.get(url), {"confirmation": "A contract", "is_confirmed": "on"}
    assert texts(page, "#closed a") == ["A.7 SECRET dossier"]
    desk.amend_held("A.3", personal_data=True)
    page = reader.post(url, **form_values(page, "form.narrow") | filled)
    assert ("have changed since" in text(page), len(texts(page, "#closed a")), Dip.objects.count()) == (
        True,
        2,
        0,
    )
    assert "is_confirmed" not in (form := form_values(page, "form.narrow"))
    assert "The export is being written" in text(reader.post(url, **form | filled))


def test_an_aip_from_the_page_gives_the_dip_that_the_portal_gives(held, desk, archivist, pages, tmp_path):
    desk.amend_held("A.3", title="Neubau", closed_until="2080-01-01")
    desk.amend_held("A.1", reference_code="NEW")
    aip = aips_of(held)[0]
    with zipfile.ZipFile(io.BytesIO(pages.get(f"/holdings/aips/{aip.pk}/download/").getvalue())) as archive:
        archive.extractall(folder := tmp_path / "download")
        with_ledger = archive.namelist()
    for bag in folder.glob("[!.]*"):
        bagit.Bag(str(bag)).validate()
    command = ["dip", folder / str(aip.pk), "-o", tmp_path / "dip.zip", "--archive", "X"]
    assert "NEW.3: The protection period" in run(*command).stderr
    assert run(*command, "--confirm-restricted", "A permit").exit_code == 0
    dips = (tmp_path / "dip.zip", built_dip(archivist, ["NEW.3"], confirmation="A permit").path)
    ours, theirs = (json.loads(unzipped(each)["description.json"])["units"] for each in dips)
    assert (ours, ours[0]["title"]) == (theirs, "Neubau")

    def names(query):
        return list(unzipped(io.BytesIO(desk.get(f"aips/{aip.pk}/download{query}").getvalue())))

    assert names("?ledger=true") == with_ledger
    assert {name.split("/")[0] for name in names("")} == {str(aip.pk)}


def packed(owner, folder):
    upload, office = checked(owner, zip_bytes(folder)), Desk(owner)
    office.send(f"submissions/{upload.pk}/pack", title="Gemeinde", protection_period=110)
    work_off(upload)
    return office.get(f"submissions/{upload.pk}/pack").json()


def test_the_api_refuses_a_damaged_bag_with_the_files_name(owner, tmp_path):
    (write_bag(tmp_path / "bag") / "data/Bauten/Plan.txt").write_text("A plan!\n")
    outcome = packed(owner, tmp_path / "bag")
    assert (outcome["state"], "data/Bauten/Plan.txt" in outcome["detail"]) == ("failed", True)


def test_the_wizard_shows_a_matterhorn_package_as_it_describes_itself(owner, tmp_path):
    upload, reader = (
        checked(owner, zip_bytes(write_matterhorn(holdings(), tmp_path / "package"))),
        Reader(owner),
    )
    form = form_values(reader.get(address("pack", upload)), "main form")
    assert form["title"] == ["Gemeinde"]
    page = reader.post(address("pack", upload), **form | {"protection_period": 30, "convert": ""})
    assert texts(page, "tbody tr")[2] == "SchulhausDossier F 7/1-a 01.01.1950 – 31.12.1952 2"
    reader.post(address("pack_tree", upload), **form_values(page, "form.pack"), pack="")
    work_off(upload)
    assert upload.packing.result.state == "in_review"


def test_given_codes_work_wherever_codes_do_and_are_never_given_twice(desk, owner, archivist, tmp_path):
    def submitted(code):
        folder = write_matterhorn(holdings(code), tmp_path / str(Submission.objects.count()))
        return Submission.objects.get(pk=packed(owner, folder)["result"])

    def accepting(submission, code, numbering="given"):
        return desk.send(f"submissions/{submission.pk}/accept", reference_code=code, numbering=numbering)

    # The delivery has the code of one of its dossiers.
    accept(first := submitted("F 7"), archivist, "F 7/1-b", numbering="given", aip_per_dossier=True)
    run_due_jobs()
    assert desk.unit(first, 3)["reference_code"] == "F 7/1-a"
    assert desk.amend_held("F 7/1-a", title="Neubau").status_code == 201
    assert desk.amend_held("F 7", reference_code="NEW").status_code == 422
    assert "F 7/1-a#1" in desk.text("holdings/description?unit=F 7&format=ead-2002")
    assert built_dip(archivist, ["F 7/1-a"]).state == "ready"
    removal = desk.send(f"aips/{aips_of(first)[1].pk}/deaccession", reason="Not ours").json()
    assert (removal["reference_code"], desk.codes("F 7/1")) == ("F 7/1-b", ["F 7/1-a"])
    assert "origin-mets" not in Desk(owner).text(f"submissions/{first.pk}/files")

    forget_the_holdings()
    GivenCode.objects.all().delete()
    manage("rebuild_holdings")
    second = submitted("f 7")
    for code, numbering in (("B", "given"), ("F 7/1", "sequential")):
        refusal = accepting(second, code, numbering)
        assert (refusal.status_code, "collides with F 7" in refusal.json()["detail"]) == (409, True)
    assert accepting(second, "B", "sequential").status_code == 200
    assert "collides with B" in accepting(submitted("B.3"), "C").json()["detail"]


def test_the_given_code_of_a_discarded_unit_is_not_given_again(desk, owner, archivist, tmp_path):
    folder = write_matterhorn(holdings("F 7"), tmp_path / "package")
    first = Submission.objects.get(pk=packed(owner, folder)["result"])
    desk.amend(first, 3, discard=True)
    accept(first, archivist, "F 7", numbering="given")
    again = desk.send(f"submissions/{checked(owner).pk}/accept", reference_code="F 7/1-a")
    assert again.status_code == 409
