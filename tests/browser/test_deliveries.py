"""The second round of a delivery, with a producer and two archivists whose pages go stale."""

import pytest
from playwright.sync_api import expect

from tests.support.deliveries import version
from tests.support.documents import zipped

SECOND = {"username": "second", "password": "a password for the second archivist"}


def correct(producer, address, package):
    producer.page.goto(f"{address}correct/")
    producer.choose(package)
    return producer.await_verdict()


def give_reason(visitor, button):
    visitor.page.get_by_label("Reason").fill("Agreed")
    visitor.click(button)
    visitor.page.wait_for_load_state()


def amend(visitor, address, title, personal_data=None):
    """Discards the unit, unless it is told what to say about personal data."""
    visitor.page.goto(f"{address}search/?q={title}")
    visitor.click(title)
    visitor.click("Amend or discard…")
    if personal_data:
        visitor.page.select_option("[name=personal_data]", personal_data)
    else:
        visitor.page.get_by_label("Discard").check()
    give_reason(visitor, "Save the amendment")
    visitor.sees("Take back…")


@pytest.fixture
def second_archivist(portal):
    """Only for one test: with two archivists, a removal in the shared portal would need approval."""

    def run(code):
        done = portal.manage("shell", "-c", f"from portal.accounts.models import User; User.objects.{code}")
        assert done.returncode == 0, done.stderr

    run("create_user({username!r}, 'b@example.org', {password!r}, role='archivist')".format(**SECOND))
    yield SECOND
    run("filter(username='second').update(is_active=False)")


def test_nothing_decided_is_lost_and_nothing_is_accepted_unseen(portal, visit, second_archivist, tmp_path):
    producer, anna, beat = visit("producer"), visit("archivist"), visit(second_archivist)
    first = producer.upload(
        version({"a": "Personal", "b": "Personal", "c": "Bau", "d": "Bau"}).write_zip(tmp_path)
    )
    for title in ("Dossier a", "Dossier b"):
        amend(anna, first, title, "true")
    amend(anna, first, "Dossier c")
    anna.page.goto(first)
    anna.click("Reject…")
    give_reason(anna, "Reject the package")
    anna.sees("The package was rejected")
    producer.page.goto(f"{first}delete-upload/")
    producer.sees("The producer and the archivists can read it")
    give_reason(producer, "Delete the upload")
    producer.sees("The upload has been deleted")

    moved = version({"c": "Hochbau", "d": "Hochbau", "a": "Hochbau", "x": "Leute"}, first_id=40)
    second = correct(producer, first, moved.write_zip(tmp_path / "second"))
    anna.page.goto(first)
    expect(anna.page.locator("#standing .button")).to_have_text(["Go to the newer version"])
    anna.click("Go to the newer version")
    anna.click("Accept…")
    anna.sees("Z-b Dossier b")
    anna.audit()
    anna.click("Place it…")
    anna.page.get_by_label("Search in this package").fill("Z-x")
    anna.click("Search")
    anna.page.get_by_label("Dossier x").check()
    anna.audit()
    give_reason(anna, "Place it on this unit")
    anna.sees("waits for your decision")
    anna.page.goto(f"{second}description/3/")
    expect(anna.page.locator(".tree ul ul > li > a")).to_contain_text(
        ["Discarded", "Dossier d", "Restricted"]
    )

    anna.page.goto(second)
    amend(beat, second, "Dossier a", "false")
    anna.click("Accept…")
    expect(anna.page.locator("#changes")).to_contain_text("Dossier a")
    beat.page.goto(f"{second}description/settings/")
    beat.page.get_by_label("Reference code").fill("Second round")
    beat.click("Save")
    beat.sees("waits for your decision")
    anna.page.get_by_label("Reference code").fill("Mine")
    anna.page.get_by_label("I have read these changes").check()
    anna.click("Continue to the summary")
    anna.sees("you had entered “Mine”")
    anna.audit()
    anna.click("Continue to the summary")
    expect(anna.page.locator("#noted:invalid")).to_be_visible()
    anna.page.get_by_label("I have read these changes").check()
    anna.click("Continue to the summary")
    expect(anna.page.locator("#discards")).to_contain_text("Dossier c")
    expect(anna.page.locator("#openings")).to_contain_text("Dossier a")

    beat.page.goto(f"{second}search/?q=Dossier+Z")
    beat.click("Amend all hits…")
    expect(beat.page.locator("#hits li")).to_have_count(4)
    beat.page.get_by_label("Discard").check()
    give_reason(beat, "Save the amendment")
    beat.page.wait_for_url("**/search/?q=*")
    anna.click("Accept and archive")
    anna.page.get_by_label("I have read these changes").check()
    anna.click("Continue to the summary")
    anna.sees("Every file is discarded")
    anna.page.goto(f"{second}amendments/")
    anna.page.get_by_role("link", name="Take back…").last.click()
    anna.page.get_by_label("Dossier x").check()
    anna.audit()
    give_reason(anna, "Take it back for the ticked units")
    anna.click("Overview")
    anna.click("Accept…")
    anna.click("Continue to the summary")
    anna.click("Accept and archive")
    anna.sees("The package is archived")
    (held,) = portal.api("archivist").get("/holdings/search?q=Dossier+Z-x").json()["items"]
    assert (held["reference_code"], held["restrictions"]) == ("Second round.10", ["personal-data"])
    producer.page.goto(second)
    producer.sees("The archive has discarded a part of it")


def test_a_corrected_folder_keeps_its_choices_and_is_withdrawn_with_its_package(visit, tmp_path):
    def folder(name, more):
        files = {
            "Ablage/Bau/Kredit.txt": "Kredit",
            "Ablage/Leute/a.txt": "Zeugnis",
            "Ablage/Privat/b.txt": "Ferien",
        }
        (tmp_path / name).write_bytes(zipped(files | more))
        return tmp_path / name

    clerk, archivist = visit("producer"), visit("archivist")
    clerk.upload(folder("Ablage.zip", {"Ablage/Bau/Plan.pdf": "%PDF-1.4 cut off"}))
    clerk.click("Make a package of it")
    clerk.page.get_by_label("Protection period in years").fill("30")
    clerk.click("Continue")
    clerk.page.get_by_label("Personal data: Leute").check()
    clerk.page.get_by_label("Leave out: Privat").check()
    clerk.click("Make the package and deliver it")
    clerk.sees("Your package has errors")
    clerk.sees("Make the package again")

    raw = correct(clerk, clerk.page.url, folder("Ablage neu.zip", {}))
    clerk.click("Make a package of it")
    clerk.click("Continue")
    for label in ("Personal data: Leute", "Leave out: Privat"):
        expect(clerk.page.get_by_label(label)).to_be_checked()
    clerk.click("Make the package and deliver it")
    clerk.sees("Your package is valid")
    clerk.click("Withdraw")
    clerk.sees("None of its earlier versions can be archived")
    clerk.click("Withdraw the submission")
    clerk.sees("This submission was withdrawn")
    archivist.page.goto(raw)
    expect(archivist.page.locator("#standing .button")).to_have_text(["Go to the newer version"])
