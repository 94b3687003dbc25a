"""A decision applies to what its maker was shown, they are told who reads its reason, and figures hold."""

import pytest

from portal.holdings.models import ArchivedUnit
from portal.jobs.running import run_due_jobs
from tests.support.aips import mixed_sip, office_sip
from tests.support.desk import Desk
from tests.support.holdings import aips_of, archived
from tests.support.pages import Reader, form_values, text, texts
from tests.support.portal_cast import make_user
from tests.support.submissions import delivered_mail


def test_the_producer_never_reads_the_reason_for_a_deaccession(desk, owner, archivist):
    held = archived(owner, archivist)
    address = f"aips/{aips_of(held)[0].pk}/deaccession"
    assert "but not your reason" in text(Reader(archivist).get(f"/holdings/{address}/"))
    assert "the producer reads it" in text(Reader(archivist).get(f"/holdings/units/{held.pk}/revoke/"))
    delivered_mail()
    desk.send(address, reason="INTERNAL")
    (mail,) = delivered_mail()
    pages = [
        Reader(owner).client.get(f"/submissions/{held.pk}/{each}") for each in ("", "history/", "receipt/")
    ]
    pages += [Desk(owner).get(f"submissions/{held.pk}{each}") for each in ("", "/history", "/amendments")]
    assert mail.to == [owner.email]
    assert "INTERNAL" not in mail.body + "".join(page.text for page in pages)


def test_the_approver_sees_what_goes_and_a_request_never_hangs(held, desk, archivist):
    second = make_user("second")
    delivered_mail()
    removal = desk.send(f"aips/{aips_of(held)[0].pk}/deaccession", reason="Twice there").json()
    assert (removal["title"], removal["waits_for"]) == ("Schulhaus Zürich", [str(second)])
    (link,) = Reader(second).get("/holdings/removals/").cssselect(".removals b a")
    assert (link.text, link.get("href")) == ("A.3 Schulhaus Zürich", f"/holdings/units/{held.pk}/3/")
    second.is_active = False
    second.save()
    assert "No other archivist is active" in text(Reader(archivist).get("/holdings/removals/"))
    assert desk.send(f"removals/{removal['id']}/approve").json()["state"] == "removed"


@pytest.mark.usefixtures("soffice")
def test_a_conversion_changes_neither_the_register_nor_the_receipt(desk, owner, archivist):
    held = archived(owner, archivist, office_sip(), aip_per_dossier=True)

    def receipt():
        return Reader(owner).get(f"/submissions/{held.pk}/receipt/")

    register, before = desk.get("accessions").json(), texts(receipt(), ".facts, .rows")
    desk.send("conversions", format="GIF")
    run_due_jobs()
    assert desk.get("accessions").json() == register
    assert texts(receipt(), ".facts, .rows")[:-1] == before
    assert "has added copies" in text(receipt(), "#later")

    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours")
    sizes = dict(ArchivedUnit.objects.values_list("code", "byte_count"))
    assert sizes["A.1"] == sizes["A.2"] == sizes["A.3"] > 0
    assert "Removed from the holdings: A.10" in text(receipt(), "#later")

    skipping = desk.send("conversions", format="GIF").json()["id"]
    run_due_jobs()
    outcome = desk.get(f"conversions/{skipping}").json()
    assert (outcome["state"], outcome["skipped"]) == ("failed", ["A.10"])


def test_totals_go_by_the_organisation_and_an_accrual_renames_nothing(held, desk, owner, archivist):
    sip, title = mixed_sip(), desk.get("accessions").json()["items"][0]["title"]
    sip.delivery.fields["ablieferndeStelle"] = "Spelt otherwise"
    archived(owner, archivist, sip, "B", accrual_to="A", title="Second delivery")
    assert desk.amend_held("B.1", title="Accrual of 2026").status_code == 201
    register = desk.get("accessions").json()
    assert [(each["name"], each["accessions"]) for each in register["totals"]["office"]] == [
        (owner.organisation.name, 2)
    ]
    titles = {each["reference_code"]: each["title"] for each in register["items"]}
    assert titles == {"A": title, "B": "Accrual of 2026"}


def test_lists_forms_and_the_selection_follow_a_new_code_and_a_removal(held, desk, archivist):
    reader = Reader(archivist)
    reader.post("/holdings/selection/add/", code=["A.3", "A.7"])
    desk.amend_held("A.1", reference_code="NEW")
    aip = aips_of(held)[1]
    for address in ("aips/", f"aips/{aip.pk}/deaccession/", "selection/", "accessions/"):
        shown = text(reader.get(f"/holdings/{address}"))
        assert ("NEW" in shown, "A.3" in shown or "A.7" in shown) == (True, False), address

    page = reader.post("/holdings/selection/remove/", code="NEW.3")
    assert form_values(page, "form.narrow")["code"] == ["NEW.7"]
    assert desk.send(f"aips/{aip.pk}/deaccession", reason="Not ours").json()["reference_code"] == "NEW.7"
    page = reader.get("/holdings/selection/")
    assert "You have not selected anything" in text(page)
    assert text(page, 'a[href="/holdings/selection/"]') == "Selection"


def test_a_code_with_a_space_finds_its_fonds(desk, owner, archivist):
    archived(owner, archivist, code="BAU 1")
    for code in ("BAU 1", "BAU 1.1"):
        assert desk.get(f"holdings/description?unit={code}&format=ead3").status_code == 200
        assert desk.codes(code) == ["BAU 1.2"]
        assert desk.amend_held(code, note="Found").status_code == 201


def test_an_amendment_without_effect_names_what_overrules_it(held, desk, archivist):
    desk.amend_held("A.2", protection_period=120)
    (made,) = desk.amend_held("A.3", protection_period=10).json()
    assert "A.2 Hochbau" in made["notice"]
    address, reader = f"/holdings/units/{held.pk}/3/amend/", Reader(archivist)
    assert "A.2 Hochbau" in text(reader.post(address, protection_period=20, reason="Asked for"), "body")


def test_a_refused_value_names_the_values_allowed(held, desk):
    refusal = desk.amend_held("A.3", classification="very")
    assert (refusal.status_code, "confidential" in refusal.text) == (422, True)
