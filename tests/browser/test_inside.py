"""An archivist decides about what was found in the files, and a clerk searches in them."""

from playwright.sync_api import expect

from tests.support import office
from tests.support.inside import CERTIFICATE, STAMPED, with_files
from tests.support.planted import AHV


def test_findings_are_decided_and_only_open_files_are_found(make_portal, visit, tmp_path):
    portal, sip = make_portal().start(), with_files(a=CERTIFICATE, b=STAMPED)
    sip.add_document("content/c/brief.docx", office.word("Zeugnis über den alten Brunnen"), sip.dossiers["c"])
    producer = portal.api("producer")
    producer.settled_state(submission := producer.submit(sip.write_zip(tmp_path)))

    archivist = visit("archivist", portal)
    page = archivist.page
    page.goto(f"/submissions/{submission}/")
    page.get_by_role("link", name="2 findings of personal data or a stamp wait").click()
    expect(page.locator("mark").first).to_have_text(AHV)
    archivist.audit()
    page.get_by_label("Reason").fill("The stamp has lapsed")
    archivist.click("Dismiss the findings")
    archivist.sees("Tick at least one file")
    page.locator("[name=ids]").last.check()
    archivist.click("Dismiss the findings")
    archivist.sees("Finding dismissed")

    page.goto(f"/submissions/{submission}/search/?q=zeugnis")
    archivist.audit()
    archivist.click("brief.docx · Page 1")
    archivist.sees("Zeugnis über den alten Brunnen")

    staff = portal.api("archivist")
    staff.post(f"/submissions/{submission}/accept", json={"reference_code": "A"}).raise_for_status()
    assert staff.settled_state(submission) == "archived"
    page.goto("/holdings/suspects/")
    page.locator(".rows a").click()
    archivist.sees("Closed until you decide")
    archivist.audit()

    clerk = visit("clerk", portal)
    for query, hits in (("Zeugnis", ["Zeugnis"]), ('"in Zuerich"', ["in Zürich"])):
        clerk.page.goto("/holdings/")
        clerk.page.get_by_label("Search all descriptions").fill(query)
        clerk.page.get_by_label("Inside the files too").check()
        clerk.page.keyboard.press("Enter")
        expect(clerk.page.locator("mark")).to_have_text(hits)
    clerk.audit()
