"""Amendments after archiving, accruals, and the registers: see `mixed_sip` for the units' codes."""

import csv
import io
import json
import shutil

import bagit
import pytest

from ingest.description import FORMATS
from portal.core.errors import Refused
from portal.holdings.models import Aip, ArchivedUnit, Copy
from portal.holdings.services import refreshing
from portal.holdings.services.refreshing import index_what_is_open
from portal.jobs.running import run_due_jobs
from portal.submissions.services.decisions import accept
from tests.support.aips import OPEN_FILE, files_in, mixed_sip, overwrite, run, unzipped
from tests.support.desk import Desk
from tests.support.finding_aids import XML_FORMATS, assert_valid_as
from tests.support.holdings import (
    aips_of,
    archived,
    built_dip,
    folder_of,
    lose_all_but_the_replica,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.sip_builder import Sip, period
from tests.support.submissions import checked


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def command_line_dip(tmp_path, code, *aips):
    (target := tmp_path / "dip.zip").unlink(missing_ok=True)
    result = run(
        "dip", *(aips or store_folder().glob("[!.]*")), "-o", target, "--archive", "X", "--unit", code
    )
    return json.loads(unzipped(target)["description.json"]) if result.exit_code == 0 else result.stderr


def supplement():
    return Aip.bags.filter(scope="supplement").latest("part")


def test_closing_a_unit_reaches_every_way_out_and_changes_no_aip(held, desk, archivist, tmp_path):
    aip, ready = folder_of(aips_of(held)[0]), built_dip(archivist, ["A.3"])
    before = files_in(aip)
    assert desk.amend_held("a.4", personal_data=True, title="Namenliste").status_code == 201
    assert (files_in(aip), bagit.Bag(str(folder_of(supplement()))).is_valid()) == (before, True)
    (found,) = desk.search("namenliste")
    assert (found["restrictions"], found["delivered"]["title"]) == (["personal-data"], "Protokoll")
    assert desk.get(f"dips/{ready.pk}/download").status_code == 409
    with pytest.raises(Refused, match="restricted"):
        built_dip(archivist, ["A.3"])
    assert "need a confirmation" in command_line_dip(tmp_path, "A.3", aip)
    assert command_line_dip(tmp_path, "A.5")["units"][0]["title"] == "Plan"
    assert desk.unit(held, 4)["access"]["privacy"]
    assert "Namenliste" in desk.text(f"submissions/{held.pk}/description?format=ead3")
    assert desk.get("aips").json()["count"] == 2


def test_opening_asks_for_a_confirmation_and_nothing_else_does(held, desk, archivist):
    assert desk.amend_held("A.7", personal_data=False, confirm=True).status_code == 201
    refused = desk.amend_held("A.1", protection_period=0, branch=True)
    assert (refused.status_code, refused.json()["field"], supplement().part) == (409, "confirm", 1)
    assert desk.search("A.7")[0]["restrictions"] == ["under-protection"]
    assert desk.amend_held("A.1", protection_period=0, branch=True, confirm=True).status_code == 201
    assert built_dip(archivist, ["A.7"]).state == "ready"

    address = (
        f"holdings/amendments/{desk.amend_held('A.7', closed_until='2090-01-01').json()[0]['id']}/take-back"
    )
    assert [desk.send(address, reason="r", confirm=answer).status_code for answer in (False, True, True)] == [
        409,
        204,
        409,
    ]
    assert desk.search("A.7")[0]["restrictions"] == []


def test_the_page_asks_for_the_confirmation_only_when_it_is_needed(held, pages):
    address, form = (
        f"/holdings/units/{held.pk}/7/amend/",
        {"dates": "1950", "personal_data": "false", "reason": "r"},
    )
    assert 'name="confirm"' not in pages.get(address).text
    assert 'name="confirm"' in pages.post(address, form).text
    assert "As delivered: 2019 – 2021" in pages.post(address, form | {"confirm": "on"}, follow=True).text


def test_all_hits_and_a_large_submission(held, desk, archivist, monkeypatch):
    monkeypatch.setattr(refreshing, "FEW_UNITS", 1)
    assert desk.amend_held(None, q="plan", note="Gefaltet").status_code == 201
    assert desk.search("A.4")[0]["restrictions"] == ["protection-unknown"]
    run_due_jobs()
    assert "A.5" in [unit["reference_code"] for unit in desk.search("gefaltet")]
    assert desk.search("A.4")[0]["restrictions"] == []


@pytest.mark.parametrize("damage", ["changed", "missing"])
def test_a_lost_supplement_opens_nothing_and_is_mended_from_the_replica(
    replica, held, desk, archivist, tmp_path, damage
):
    desk.amend_held("A.3", classification="secret")
    first = folder_of(supplement())
    desk.amend_held("A.3", note="Later")
    on_schedule()
    assert Copy.objects.count() == 4
    shutil.rmtree(first) if damage == "missing" else overwrite(first / "data/amendments.json", b"{}")
    assert "is damaged" in command_line_dip(tmp_path, "A.3", folder_of(aips_of(held)[0]))
    assert "mended: 1" in manage("audit_fixity")
    assert "need a confirmation" in command_line_dip(tmp_path, "A.3")


def test_a_former_reference_code_is_still_found_and_stays_reserved(held, desk, owner, archivist, tmp_path):
    archived(owner, archivist, code="C")
    assert [desk.amend_held("A.1", reference_code=code).status_code for code in ("c", "A.2", "B", "D")] == [
        409,
        422,
        201,
        201,
    ]
    assert desk.amend_held("D.3", reference_code="E").status_code == 422
    assert [desk.search(code)[0]["reference_code"] for code in ("a.3", "B.3", "D.3", "A")] == [
        "D.3",
        "D.3",
        "D.3",
        "D.1",
    ]
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.3"]).path).values()
    assert command_line_dip(tmp_path, "B.3")["units"][0]["reference_code"] == "D.3"
    assert ">D.3<" in desk.text(f"submissions/{held.pk}/description?format=ead3")
    for code in "ABD":
        with pytest.raises(Refused, match="collides"):
            accept(checked(owner), archivist, code)
    assert (
        "collides"
        in run(
            "aip", Sip().write_zip(tmp_path), "-o", store_folder(), "--reference-code", "B", "--no-formats"
        ).stderr
    )


def accrual(owner, archivist, code="B", to="A"):
    (sip := mixed_sip()).dossier.fields |= {
        "titel": "Volksschulgesetz",
        "entstehungszeitraum": period(2022, 2023),
    }
    sip.add_dossier(sip.add_position(sip.scheme, nummer="3", titel="Strassen"), titel="Ring")
    return archived(owner, archivist, sip, code, accrual_to=to)


def test_an_accrual_joins_its_fonds(held, desk, owner, archivist, pages):
    with pytest.raises(Refused, match="no fonds with the reference code"):
        accrual(owner, archivist, to="A.3")
    accrual(owner, archivist)
    assert (desk.codes(), desk.codes("A.1"), desk.codes("A.2")) == (
        ["A.1"],
        ["A.2", "A.6", "A.9", "B.10"],
        ["A.3", "B.3"],
    )
    (series,) = desk.search("A.2")
    assert (series["file_count"], series["dates"], series["restrictions"]) == (
        4,
        "1950 – 2023",
        ["under-protection"],
    )
    assert built_dip(archivist, ["A.2"], confirmation="A permit").codes == ["A.2", "B.2"]
    assert "Volksschulgesetz" in pages.get(f"/holdings/units/{held.pk}/2/").text
    for name in FORMATS:
        text = desk.text(f"holdings/description?unit=B.3&format={name}")
        assert [part in text for part in ("A.3", "B.3", "B.2", str(aips_of(held)[0].pk))] == [
            True,
            True,
            False,
            True,
        ]

    desk.amend_held("A.2", classification="secret")
    assert "classified" in desk.search("B.4")[0]["restrictions"]
    accrual(owner, archivist, "C", to="b.1")
    assert desk.codes("A.2") == ["A.3", "B.3", "C.3"]


def test_a_joined_and_amended_fonds_meets_the_published_schemas(held, desk, owner, archivist):
    accrual(owner, archivist)
    desk.amend_held("A.1", reference_code="E2001#1000/12 3#5")
    desk.amend_held("B.3", title="Q & A <1>", dates="1900 - 1901", note="One\nTwo", closed_until="2099-01-31")
    desk.amend_held("B.4", classification="secret", personal_data=True, protection_period=80)
    for name in XML_FORMATS:
        document = desk.get(f"holdings/description?unit=B.3&format={name}").getvalue()
        assert b"Q &amp; A" in document
        assert_valid_as(name, document)


def test_a_replica_alone_brings_amendments_and_accruals_back(replica, desk, owner, archivist):
    package = checked(owner, mixed_sip())
    desk.amend(package, 5, discard=True)
    desk.amend(package, 4, title="Before archiving")
    accept(package, archivist, "A", numbering="hierarchical")
    run_due_jobs()
    accrual(owner, archivist)
    desk.amend_held("A.1", reference_code="Z")
    desk.amend_held("B.3", personal_data=True)
    on_schedule()

    def units():
        return [row | {"accession_id": 0} for row in ArchivedUnit.objects.order_by("code").values()]

    before, aid = units(), desk.text("holdings/description?unit=B.1&format=csv")
    lose_all_but_the_replica()
    manage("rebuild_holdings")
    index_what_is_open()
    assert (units(), desk.text("holdings/description?unit=B.1&format=csv")) == (before, aid)
    assert "Z.1.1.1_1" in aid
    (_, title, _) = desk.get("holdings/amendments?unit=Z.1").json()["items"]
    assert desk.send(f"holdings/amendments/{title['id']}/take-back", reason="r").status_code == 204
    assert desk.search("A.1.1.1_1")[0]["title"] == "Protokoll"


def test_registers_and_search(held, desk, owner, archivist, pages):
    accrual(owner, archivist, "A 10", "")
    archived(owner, archivist, code="A 2")
    assert desk.codes() == ["A 2.1", "A 10.1", "A.1"]
    assert [
        [unit["reference_code"] for unit in desk.search(text)]
        for text in ("schulgesetz", "gesetz 2022", "gesetz 1950")
    ] == [["A 10.3"], ["A 10.3"], []]
    assert [unit["reference_code"] for unit in desk.get("holdings/expiring?year=2051").json()["items"]] == [
        "A.7",
        "A 10.7",
    ]
    assert "SECRET dossier" in pages.get("/holdings/expiring/?year=2051").text

    register = desk.get("accessions").json()
    assert (
        register["count"],
        [sum(row["files"] for row in rows) for rows in register["totals"].values()],
    ) == (3, [7, 7, 7])
    desk.amend_held("A.1", title="=cmd()")
    rows = list(csv.DictReader(io.StringIO(desk.text("accessions?format=csv").removeprefix("\ufeff"))))
    assert {row["reference_code"]: row["file_count"] for row in rows} == {"A": "3", "A 10": "3", "A 2": "1"}
    assert "'=cmd()" in [row["title"] for row in rows]
    assert "Plain Text" in pages.get("/holdings/accessions/").text
    assert "Plain Text" in pages.get("/holdings/accessions/?csv=format").text
