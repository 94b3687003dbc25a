"""An archivist discards a series and a file, with a comment half written."""

from playwright.sync_api import expect

from tests.support.aips import mixed_sip


def test_a_series_and_a_file_are_discarded_and_a_half_written_comment_waits(visit, portal, tmp_path):
    (sip := mixed_sip()).name = "SIP_20240115_BAU_appraised"
    address = visit("producer").upload(sip.write_zip(tmp_path))
    archivist = visit("archivist")
    page, comment = archivist.page, archivist.page.get_by_label("Add a comment")
    page.goto(address)
    page.get_by_label("The producer too").check()
    comment.fill("Half a thought")
    page.get_by_label("Is this one package the whole delivery?").check()
    archivist.click("Save the checklist")
    expect(page.locator("#checklist [name=before]")).to_have_count(1)
    expect(comment).to_have_value("Half a thought")
    expect(page.get_by_label("The producer too")).to_be_checked()

    page.goto(f"{address}description/6/")
    archivist.click("Amend or discard…")
    page.get_by_label("Discard", exact=True).check()
    page.get_by_label("Reason").fill("Kept by the canton")
    archivist.click("Save the amendment")
    archivist.sees("Discarded, and not archived")
    archivist.click("Files")
    page.get_by_label("Discard: p0002.txt").click()
    page.get_by_label("Reason").fill("A duplicate")
    archivist.audit()
    archivist.click("Discard the file")
    archivist.sees("File discarded: d0001/p0002.txt")

    archivist.click("Overview")
    expect(comment).to_have_value("Half a thought")
    archivist.click("Post the comment")
    expect(page.locator(".comment")).to_contain_text("Half a thought")
    page.wait_for_load_state()
    expect(comment).to_have_value("")
