"""A file with personal data or a stamp keeps its unit closed until an archivist has decided."""

import subprocess

import pytest
from django.db import connection

from portal.holdings.models import Accession, Aip
from portal.jobs.running import run_due_jobs
from portal.submissions.services.decisions import accept
from portal.texts.models import FileText, Passage
from portal.units.models import StoredAmendment
from tests.support import office
from tests.support.desk import Desk
from tests.support.documents import zipped
from tests.support.holdings import archived, folder_of, forget_the_holdings, manage, on_schedule, store_folder
from tests.support.inside import CERTIFICATE, STAMPED, closed_held, decide, decide_held, suspects, with_files
from tests.support.pages import Reader, address, text
from tests.support.planted import AHV
from tests.support.portal_process import ACCESSIO
from tests.support.routine import NO_SCAN, agree, settled
from tests.support.submissions import checked, delivered_mail

BOTH = {"a": ["personal-data"], "b": ["classified"]}


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def both():
    return with_files(a=CERTIFICATE, b=STAMPED)


def closed(desk, submission):
    units = desk.get(f"submissions/{submission.pk}/units").json()["items"]
    return {u["title"][-1]: u["restrictions"] for u in units if u["level"] == "file" and u["restrictions"]}


def test_the_archivist_sees_each_passage_and_the_units_count_as_closed(owner, desk):
    submission = checked(owner, both())
    first, second = suspects(desk, submission)
    assert first["counts"] == {"social-security": 1, "iban": 1, "birth-date": 1}
    assert (first["sightings"][0]["value"], first["sightings"][0]["before"][-6:]) == (AHV, "unter ")
    assert (second["code"], second["standing"]) == ("classification-found", "waiting")
    assert closed(desk, submission) == BOTH
    aid = desk.text(f"submissions/{submission.pk}/description?format=ead-atom")
    assert aid.count('audience="internal"') > desk.text(
        f"submissions/{checked(owner, with_files()).pk}/description?format=ead-atom"
    ).count('audience="internal"')


def test_undecided_units_stay_closed_in_the_holdings_in_dips_and_after_a_rebuild(
    owner, archivist, desk, tmp_path
):
    archived(owner, archivist, both())
    assert closed_held(desk) == BOTH
    assert desk.send("dips", units=["A.3"], archive="X").status_code == 409
    for hold in StoredAmendment.objects.all():
        assert (
            desk.send(f"holdings/amendments/{hold.key}/take-back", reason="x", confirm=True).status_code
            == 409
        )
    dip = [
        ACCESSIO,
        "dip",
        folder_of(Aip.objects.get()),
        "--unit",
        "A.3",
        "--archive",
        "X",
        "-o",
        tmp_path / "dip",
    ]
    assert b"personal data" in subprocess.run(dip, capture_output=True).stderr.lower()
    forget_the_holdings()
    FileText.objects.all().delete()
    Passage.objects.all().delete()
    manage("rebuild_holdings")
    assert closed_held(desk) == BOTH
    run_due_jobs()
    assert decide_held(desk, "A.1", "dismiss").status_code == 204
    run_due_jobs()
    assert closed_held(desk) == {}
    assert subprocess.run(dip, capture_output=True).returncode == 0


def test_no_report_mail_log_or_aip_repeats_a_value(owner, archivist, desk, caplog):
    caplog.set_level("INFO")
    submission = archived(owner, archivist, both())
    written = [
        path.read_bytes() for path in store_folder().rglob("*") if path.is_file() and path.name != "p.txt"
    ]
    assert any(b"personal-data-found" in each for each in written)
    told = [desk.text(f"submissions/{submission.pk}/{view}") for view in ("report", "history", "amendments")]
    told += [caplog.text, *(mail.body for mail in delivered_mail())]
    for value in (AHV, "3.4.1961", "6238 5295"):
        assert not any(value in each for each in told)
        assert not any(value.encode() in each for each in written)


def test_no_other_amendment_opens_a_unit_that_waits(owner, desk):
    submission = checked(owner, both())
    opening = {"personal_data": False, "classification": "unclassified", "branch": True}
    assert desk.amend(submission, 1, **opening).status_code == 200
    assert closed(desk, submission) == BOTH
    hold = desk.get(f"submissions/{submission.pk}/amendments").json()["items"][0]
    assert (
        desk.send(f"submissions/{submission.pk}/amendments/{hold['id']}/take-back", reason="x").status_code
        == 409
    )


def test_decisions_survive_a_corrected_version_but_a_dismissal_only_for_the_same_bytes(owner, desk):
    other = CERTIFICATE + b" Kopie"
    first = checked(owner, with_files(a=CERTIFICATE, b=STAMPED, c=other))
    a, b, c = (each["id"] for each in suspects(desk, first))
    assert (
        decide(desk, first, "dismiss", a, c).status_code == decide(desk, first, "close", b).status_code == 204
    )
    assert closed(desk, first) == {"b": ["classified"]}
    second = checked(owner, with_files(a=CERTIFICATE, b=b"Ohne Vermerk", c=other + b"!"), previous=first)
    assert [each["standing"] for each in suspects(desk, second)] == ["waiting", "dismissed"]
    assert closed(desk, second) == {"b": ["classified"], "c": ["personal-data"]}
    assert desk.get(f"submissions/{second.pk}/amendments/unplaced").json()["items"] == []


def test_a_corrected_version_without_the_number_is_open(owner, archivist, desk):
    second = checked(owner, with_files(), previous=checked(owner, both()))
    accept(second, archivist, "A")
    run_due_jobs()
    assert closed_held(desk) == {}


def test_taking_a_dismissal_back_closes_again(owner, archivist, desk):
    submission = checked(owner, both())
    decide(desk, submission, "dismiss")
    accept(submission, archivist, "A")
    run_due_jobs()
    assert closed_held(desk) == {}
    for each in desk.get(f"submissions/{submission.pk}/amendments").json()["items"]:
        if each["field"] == "finding_dismissed":
            assert desk.send(f"holdings/amendments/{each['id']}/take-back", reason="x").status_code < 300
    run_due_jobs()
    assert (closed_held(desk), Accession.objects.get().waiting_suspects) == (BOTH, 2)


def test_a_new_check_follows_the_agreements_terms(owner, archivist, desk):
    submission = checked(owner, with_files(a=b"Beistandschaft Muster"))
    for terms, expected in (({"extra_personal_terms": ["Beistand*"]}, {"a": ["personal-data"]}), ({}, {})):
        agree(owner.organisation, archivist, auto_accept=None, terms=terms)
        desk.send(f"submissions/{submission.pk}/recheck")
        run_due_jobs()
        assert closed(desk, submission) == expected


def test_no_rule_accepts_it_whatever_the_agreement_says(owner, archivist, desk):
    tolerant = NO_SCAN | {"tolerated": ["personal-data-found"]}
    agree(
        owner.organisation,
        archivist,
        auto_accept=tolerant,
        terms={"severities": {"classification-found": "note"}},
    )
    for sip in (with_files(a=CERTIFICATE), with_files(a=STAMPED)):
        missed = desk.get(f"submissions/{settled(owner, sip).pk}").json()["missed_conditions"]
        assert [each["condition"] for each in missed] == ["nothing_found"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"ids": []}, 422),
        ({"ids": ["personal_data.0.4"]}, 409),
        ({"reason": " "}, 422),
        ({"reason": f"Hat {AHV}"}, 422),
        ({"revision": 99}, 409),
    ],
)
def test_a_bad_decision_changes_nothing(owner, desk, body, status):
    submission = checked(owner, both())
    good = {"ids": [each["id"] for each in suspects(desk, submission)], "decision": "dismiss", "reason": "x"}
    assert desk.send(f"submissions/{submission.pk}/suspects", **good | body).status_code == status
    assert closed(desk, submission) == BOTH


def test_what_a_worker_finds_in_old_holdings_closes_nothing(owner, archivist, desk):
    agree(owner.organisation, archivist, auto_accept=None, terms={"read_text": False})
    archived(owner, archivist, both())
    agree(owner.organisation, archivist, auto_accept=None)
    with connection.cursor() as cursor:  # As release 0.2 has left it.
        cursor.execute("DELETE FROM holdings_heldfile; UPDATE holdings_accession SET unread_files = NULL")
    reader = Reader(archivist)
    assert "0 of 3 files" in text(reader.get("/holdings/suspects/"))
    on_schedule()
    assert "is being read" not in text(reader.get("/holdings/suspects/"))
    assert (closed_held(desk), Accession.objects.get().waiting_suspects) == ({}, 2)
    assert decide_held(desk, "A.1", "close").status_code == 204
    run_due_jobs()
    assert (closed_held(desk), Accession.objects.get().waiting_suspects) == (BOTH, 0)


def test_the_wizard_points_to_the_files_and_a_marked_dossier_has_no_finding(owner):
    folder = zipped({"Akten/Muster/zeugnis.txt": CERTIFICATE, "Akten/Bau/plan.txt": b"Plan"})
    upload, reader = settled(owner, folder), Reader(owner)
    reader.post(address("pack", upload), title="Akten", creator="Amt", protection_period=30)
    page = reader.get(address("pack_tree", upload))
    assert "Muster/zeugnis.txt: Social security number, IBAN, Date of birth" in text(page, "#signs")
    assert text(page, "table").count("Found in the files") == 1
    assert AHV not in text(page)


def test_the_command_line_archives_such_a_unit_as_closed(tmp_path):
    store, path = tmp_path / "store", both().write_zip(tmp_path)
    for _ in range(2):
        subprocess.run(
            [ACCESSIO, "aip", path, "-o", store, "--reference-code", "A"], check=True, capture_output=True
        )
    (bag,) = (summary.parents[2] for summary in store.glob("*/data/metadata/aip.json"))
    dips = ([ACCESSIO, "dip", bag, "--unit", f"A.{n}", "--archive", "X", "-o", tmp_path / n] for n in "357")
    assert [subprocess.run(each, capture_output=True).returncode for each in dips] == [1, 1, 0]


def test_a_dismissal_covers_the_archives_own_copy(owner, archivist, desk, soffice):
    sip = with_files()
    sip.add_document("content/a/brief.rtf", office.rtf(f"Versichert unter {AHV}"), sip.dossiers["a"])
    archived(owner, archivist, sip)
    decide_held(desk, "A.1", "dismiss")
    desk.send("conversions", fonds="A", format="rtf")
    run_due_jobs()
    assert len(desk.get("holdings/search?inside=true&q=Versichert").json()["items"][0]["hits"]) == 2
    assert [each["standing"] for each in desk.get("holdings/suspects?unit=A.1").json()["items"]] == [
        "dismissed"
    ]
