"""The pages say what applies to a package, and no more."""

import pytest

from portal.jobs.running import run_due_jobs
from portal.submissions.models import CheckReport, Packing
from tests.portal.submissions.test_packing import FOLDER, GIVEN, field, packed, upload, values_of
from tests.support.desk import Desk
from tests.support.pages import Reader, address, text, texts
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, damaged_sip


def asked(user, submission):
    boxes = Reader(user).get(address("detail", submission)).cssselect("#checklist [name=ticked]")
    return [box.get("value") for box in boxes]


def test_a_sound_folder_waits_to_be_packed_and_has_no_errors(owner):
    plain, clerk = upload(owner, FOLDER | {"Ablage/Metadaten.xml": "<liste/>"}), Reader(owner)
    for place in (address("detail", plain), address("report", plain), "/"):
        shown = text(clerk.get(place), "title, main")
        assert ("To be packed" in shown, "error" in shown.lower(), "is missing" in shown) == (
            True,
            False,
            False,
        )
    checked(owner, damaged_sip())
    assert texts(clerk.get("/"), ".chips a") == ["All 2", "Has errors 1", "To be packed 1"]
    for state, name in (("folder", "Ablage.zip"), ("invalid", "package.zip")):
        assert texts(clerk.get("/", state=state), "tbody b") == [name]
    assert "is missing" not in text(clerk.get(address("detail", packed(owner, plain))))
    assert "To be packed" not in text(clerk.get("/"))


def test_the_checklist_asks_only_what_applies(owner, archivist):
    assert asked(archivist, packed(owner, upload(owner))) == ["A_2.5-1", "M_4.8-3"]
    (sip := Sip()).delivery.fields["ablieferungsnummer"] = "2024/17"
    first = checked(owner, sip, previous=checked(owner, sip))
    assert asked(archivist, first) == ["A_2.5-1", "M_4.5-2", "M_4.8-1", "M_4.8-2", "S_5.3-5"]
    checked(owner, sip)
    assert {"S_5.1-2", "S_5.1-3"}.intersection(asked(archivist, first)) == {"S_5.1-3"}
    CheckReport.objects.filter(pk=first.report_id).update(package={"bytes": 9 * 10**9})
    assert len(asked(archivist, first)) == 8


def test_one_format_leads_and_a_few_files_get_no_charts(owner, archivist, settings):
    settings.FINDING_AID_FORMAT, submission = "ead-2002", checked(owner)
    page = Reader(archivist).get(address("detail", submission))
    assert page.xpath("//a[contains(@href, '?format=')][not(ancestor::details)]/text()") == ["EAD 2002"]
    assert (len(page.cssselect("details a[href*='?format=']")), page.cssselect("main svg")) == (7, [])
    assert texts(Reader(archivist).get(address("description", submission)), "[selected]") == ["EAD 2002"]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1.1.1975 - 1.1.1980", '"01.01.1980" is what programs write'),
        ("0199 - 2001", "typing slip"),
        ("2012 - 2010", "lies before the start"),
        ("last year", "A year, a day or a period"),
    ],
)
def test_a_refused_period_is_told_its_cause(owner, archivist, typed, cause):
    assert cause in Desk(archivist).amend(checked(owner), 3, dates=typed).json()["detail"]


def test_typed_dates_stay_with_their_dossier_when_the_level_changes(owner, archivist):
    plain, clerk = upload(owner), Reader(owner)
    page, tree = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN), address("pack_tree", plain)

    def typed(page):
        return values_of(page).get(field(page, "To: Bauten"), "")

    changes = {field(page, "From: Bauten"): "1990", field(page, "To: Bauten"): "1995", "dossier_depth": 2}
    assert "Save and show” first" in text(clerk.post(tree, **values_of(page) | changes, pack=""))
    page = clerk.post(tree, **values_of(page) | changes)
    assert (typed(page), texts(page, "#unused-dates li")) == ("", ["Bauten"])
    page = clerk.post(tree, **values_of(page) | {"dossier_depth": 1})
    assert (typed(page), texts(page, "#unused-dates li")) == ("1995", [])

    page = clerk.post(tree, **values_of(page) | {"dossier_depth": 2})
    clerk.post(tree, **values_of(page), pack="")
    run_due_jobs()
    units = Desk(archivist).get(f"submissions/{Packing.objects.get().result_id}/units").json()["items"]
    assert [unit["title"] for unit in units if "199" in unit["dates"]] == []
