"""An administrator sets a rule, and an archivist accepts several packages at once."""

from playwright.sync_api import expect

from tests.support.routine import new_sip, warned_sip
from tests.support.submissions import waivable_sip


def test_a_rule_is_tried_and_set_and_the_rest_is_accepted_at_once(make_portal, visit, tmp_path):
    portal = make_portal().start()
    producer = portal.api("producer")
    for sip in (new_sip(), warned_sip(), waivable_sip()):
        producer.settled_state(producer.submit(sip.write_zip(tmp_path)))
    office = producer.get("/organisations").json()["items"][0]["id"]

    archivist = visit("archivist", portal)
    page = archivist.page
    page.goto(f"/organisations/{office}/agreement/")
    page.get_by_label("Pattern of the reference codes").fill("BAU {n}")
    page.get_by_label("Accept routine packages").check()
    archivist.sees("0 of 3 would have passed")
    page.get_by_label("Only if they were scanned").uncheck()
    archivist.sees("1 of 3 would have passed")
    archivist.audit()
    archivist.click("Save as a new version")
    archivist.sees("Yes, also without a virus scan")

    page.goto("/")
    page.get_by_label("Tick all on this page").check()
    archivist.audit()
    archivist.click("Accept…")
    archivist.sees("Waivers are given on its own page")
    archivist.audit()
    archivist.click("Accept and archive")
    archivist.sees("Done for 2 of 2")
    expect(page.locator("#results b")).to_have_text(["BAU 1", "BAU 2"])
    archivist.audit()
