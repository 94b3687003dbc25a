"""Both roles from the upload to the archive, on a real portal, with an audit of each page on the way."""

import json
from uuid import uuid4

from lxml import etree
from playwright.sync_api import expect

from tests.support.sip_builder import Sip


def test_a_faulty_package_is_reported_rejected_corrected_and_accepted(visit, valid_sample, tmp_path):
    producer, archivist = visit("producer"), visit("archivist")
    producer.click("Upload")
    producer.audit()
    name, content = producer.download("Download a faulty package")
    (tmp_path / name).write_bytes(content)
    first = producer.upload(tmp_path / name)
    read_the_report(producer)

    archivist.page.goto(first)
    archivist.sees("Some of them cannot be waived")
    archivist.click("Reject…")
    archivist.audit()
    archivist.page.get_by_label("Reason").fill("One file is damaged.")
    archivist.click("Reject the package")
    archivist.sees("The package was rejected")

    producer.page.goto(first)
    producer.sees("One file is damaged.")
    producer.audit()
    producer.click("Upload a corrected version")
    producer.choose(valid_sample)
    second = producer.await_verdict()
    producer.sees("Valid does not yet mean accepted.")
    producer.sees("Keep your own copy")
    producer.audit()
    producer.page.locator("#comparison tr", has_text="checksum").get_by_role("link").click()
    producer.sees("The previous version had these findings.")
    producer.sees("content/d0007/p0017.txt")
    producer.audit()

    archivist.page.goto("/")
    archivist.audit()
    archivist.page.locator(f"a[href$='{second.split('/')[-2]}/']").click()
    code = review_and_accept(archivist)

    producer.page.goto(second)
    producer.sees("You may now delete your own copy.")
    producer.sees(code)
    producer.audit()
    producer.click("History")
    producer.sees("Downloaded")
    producer.audit()
    producer.page.goto("/")
    producer.sees("Replaced")
    producer.audit()


def read_the_report(producer):
    producer.sees("Your package has errors")
    producer.audit()
    producer.click("Read the report")
    expect(producer.page.locator(".at-fault:visible")).to_contain_text('<dossier id="dossier7">')
    producer.sees("Viruses")
    producer.audit()
    assert json.loads(producer.download("JSON")[1])["counts"]["checksum-mismatch"] == 1
    producer.page.get_by_label("Path contains").fill("p0017")
    producer.click("Filter")
    expect(producer.page.locator(".finding")).to_have_count(1)


def review_and_accept(archivist):
    archivist.sees("waits for your decision")
    archivist.audit()
    archivist.page.get_by_text("Other formats").click()
    for label, root in (("xIsadg 3.0", "archivalDescription"), ("EAD 2002", "ead")):
        assert etree.QName(etree.fromstring(archivist.download(label)[1])).localname == root
    archivist.click("Files")
    archivist.audit()
    assert archivist.download("content/d0001/p0001.txt")[1].startswith("Protokoll Frühjahr".encode())
    archivist.page.get_by_label("Search in this package").fill("muhleweg")
    archivist.click("Search")
    archivist.sees("Wohnhaus Mühleweg 12")
    archivist.audit()
    archivist.click("Wohnhaus Mühleweg 12")
    archivist.sees("31.12.2041")
    archivist.audit()
    archivist.click("Set reference code, title and numbering")
    archivist.audit()
    code = f"A-{uuid4().hex[:6]}"
    archivist.page.get_by_label("Reference code").fill(code)
    archivist.click("Save")
    archivist.click("Accept…")
    expect(archivist.page.get_by_label("Reference code")).to_have_value(code)
    archivist.audit()
    archivist.click("Continue to the summary")
    archivist.sees("for good?")
    archivist.audit()
    archivist.click("Accept and archive")
    archivist.sees("The package is archived")
    archivist.audit()
    return code


def test_a_repair_is_shown_confirmed_and_then_accepted_with_a_waiver(visit, tmp_path):
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Zürich & Co.txt")
    sip.files["content/d0001/stray.txt"] = b"Nobody listed this.\n"
    producer, archivist = visit("producer"), visit("archivist")
    original = producer.upload(sip.write_zip(tmp_path))

    producer.click("Repair automatically")
    producer.sees("The repair would make 1 change")
    producer.sees("Zuerich _ Co.txt")
    producer.audit()
    producer.click("Confirm and submit the repaired package")
    repaired = producer.await_verdict()
    assert repaired != original
    expect(producer.page.locator("#comparison tr", has_text="characters").locator(".success")).to_have_text(
        "1"
    )

    archivist.page.goto(repaired)
    archivist.click("Accept with waivers…")
    archivist.audit()
    archivist.page.locator("textarea").fill("The office confirms that it belongs here.")
    archivist.page.get_by_label("Reference code").fill(f"B-{uuid4().hex[:6]}")
    archivist.click("Continue to the summary")
    archivist.sees("for good?")
    archivist.audit()
    archivist.click("Accept and archive")
    archivist.sees("The office confirms that it belongs here.")


def test_the_tree_opens_by_keyboard_a_level_and_a_hundred_units_at_a_time(visit, tmp_path):
    sip = Sip()
    for number in range(120):
        sip.add_document(titel=f"Letter {number}")
    producer = visit("producer")
    page = producer.page
    page.goto(producer.upload(sip.write_zip(tmp_path)) + "description/")

    page.locator("summary", has_text="Units in Hochbau").press("Enter")
    page.locator("summary", has_text="Units in Baugesuch 12").press("Enter")
    letters = page.locator(".branch", has_text="Letter")
    expect(letters).to_have_count(99)
    page.get_by_role("link", name="Show more of 121").press("Enter")
    expect(letters).to_have_count(120)
    expect(letters.nth(99)).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#unit h2")).to_have_text("Letter 99")

    page.reload()
    expect(page.locator(".branch[aria-current]")).to_contain_text("Letter 99")


def test_a_submission_is_discussed_and_withdrawn(visit, valid_sample):
    producer = visit("producer")
    producer.upload(valid_sample)
    producer.page.get_by_label("Add a comment").fill("Sent too <b>early</b>.")
    producer.click("Post the comment")
    producer.sees("Sent too <b>early</b>.")
    producer.click("Withdraw")
    producer.audit()
    producer.click("Withdraw the submission")
    producer.sees("This submission was withdrawn")
    producer.audit()


def test_the_printable_report_opens_by_itself(visit, tmp_path):
    sip = Sip()
    sip.dossier.fields["aktenzeichen"] = None
    producer = visit("producer")
    producer.upload(sip.write_zip(tmp_path))
    name, content = producer.download("Printable page")
    (tmp_path / name).write_bytes(content)

    requests = []
    producer.page.on("request", lambda request: requests.append(request.url))
    producer.page.goto((tmp_path / name).as_uri())
    producer.sees("lacks <aktenzeichen>")
    expect(producer.page.locator(".cause > header")).to_have_css("background-color", "rgb(252, 237, 238)")
    assert requests == [(tmp_path / name).as_uri()]
    producer.audit()
