"""A clerk orders a closed dossier, an archivist releases it, and a reader views it on a tablet."""

from playwright.sync_api import expect


def test_a_reader_views_what_a_clerk_has_asked_for(portal, visit, valid_sample):
    api, submission = portal.api("archivist"), portal.api("producer").submit(valid_sample)
    assert api.settled_state(submission) == "in_review"
    api.post(f"/submissions/{submission}/accept", json={"reference_code": "READ"}).raise_for_status()
    assert api.settled_state(submission) == "archived"
    hits = api.get("/holdings/search?q=Wohnhaus Mühleweg").json()["items"]
    code = next(each["reference_code"] for each in hits if each["submission"] == submission)

    clerk = visit("clerk")
    clerk.page.goto(f"/holdings/units/{submission}/{code.split('.')[1]}/")
    clerk.sees("Closed unit")
    clerk.audit()
    clerk.click("Add to the selection")
    clerk.click("In your selection")
    clerk.page.get_by_label("A link to view").check()
    for label, value in {"Name of the archive": "Archiv", "Requested by": "Zoë", "Reason": "Permit"}.items():
        clerk.page.get_by_label(label).fill(value)
    clerk.click("Ask for approval")
    clerk.sees("waits for an archivist")
    assert "Mühleweg" not in clerk.page.content()

    archivist = visit("archivist")
    archivist.page.goto(clerk.page.url)
    archivist.audit()
    archivist.click("Approve and hand out")
    link = archivist.page.locator(".notice.success a").inner_text()

    reader, referrers = visit(None, has_touch=True), set()
    reader.page.on("request", lambda request: referrers.add(request.headers.get("referer", "")))
    reader.page.set_viewport_size({"width": 820, "height": 1180})
    reader.page.goto(link)
    reader.page.locator(".rows a").first.tap()
    reader.sees("Units in it")
    reader.page.locator(".rows a").first.press("Enter")
    reader.sees("Files")
    reader.page.locator(".rows a").first.press("Enter")
    expect(reader.page.locator("img.preview")).to_be_visible()
    reader.audit()
    assert not any("key=" in each for each in referrers)

    archivist.page.reload()
    archivist.sees("File 1, page 1")
    archivist.click("Revoke")
    archivist.sees("revoked on")
    assert reader.context.request.get(link).status == 410
    archivist.page.goto("/organisations/log/")
    archivist.sees("Closed units released")
    archivist.audit()
