"""A Matterhorn package comes in by the upload page, and leaves again as an export."""

import io

from tests.support.exchange import components, holdings, write_matterhorn, zip_bytes


def test_a_package_is_taken_in_and_exported_under_its_own_codes(visit, tmp_path):
    (path := tmp_path / "Gemeinde.zip").write_bytes(
        zip_bytes(write_matterhorn(holdings(), tmp_path / "package"))
    )
    producer = visit("producer")
    producer.upload(path)
    producer.click("Make a package of it")
    producer.page.get_by_label("Protection period in years").fill("30")
    producer.click("Continue")
    producer.sees("F 7/1-a#1")
    producer.audit()
    producer.click("Make the package and deliver it")
    address = producer.await_verdict()

    archivist = visit("archivist")
    page = archivist.page
    page.goto(f"{address}accept/")
    page.get_by_label("Reference code", exact=True).fill("F 7")
    page.get_by_label("As given").check()
    for _ in ("form", "summary"):
        page.locator("main .actions button").first.click()
    archivist.sees("Show the receipt")
    page.goto(f"/holdings/units/{address.split('/')[-2]}/1/")
    archivist.click("Export…")
    archivist.sees("F 7/1-b Personal")
    archivist.audit()
    page.get_by_label("Reason for handing out").fill("Contract 12")
    page.get_by_label("I confirm").check()
    archivist.click("Export")
    archivist.sees("The export is ready")
    _, content = archivist.download("Download the export")
    assert components(io.BytesIO(content))["F 7/1-b"]["accessRestrictionsPrivacy"] == "true"
