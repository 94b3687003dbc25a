"""The upload page, on a portal of its own: one test needs it empty, and one restarts it."""

import hashlib
import random
import re
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.portal_process import Portal
from tests.support.sip_builder import Sip
from tests.support.visitor import assert_accessible

MB = 10**6


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    with Portal(tmp_path_factory.mktemp("uploads") / "data") as portal:
        yield portal.start()


def submissions(portal, name):
    items = portal.api("producer").get("/submissions").json()["items"]
    return [item for item in items if item["file_name"] == name]


def limit_speed(visitor):
    """Returns a function that sets the bytes per second: 0 cuts the line, and -1 lifts the limit."""
    session = visitor.context.new_cdp_session(visitor.page)
    session.send("Network.enable")

    def set_speed(speed):
        line = {"offline": speed == 0, "latency": 0, "downloadThroughput": -1, "uploadThroughput": speed}
        session.send("Network.emulateNetworkConditions", line)

    return set_speed


@contextmanager
def failing_requests(visitor):
    """The browser logs each request that fails. Any other complaint still counts."""
    yield
    visitor.complaints[:] = [text for text in visitor.complaints if "Failed to load resource" not in text]


@contextmanager
def paused_worker(portal):
    worker = portal.child("worker-quick")
    with ExitStack() as stack:
        for process in [worker, *worker.children()]:
            process.suspend()
            stack.callback(process.resume)
        yield


def test_an_empty_portal_says_how_to_begin(visit):
    for account, text in (
        ("producer", "Deliver your first package"),
        ("archivist", "Nothing has been delivered"),
    ):
        visitor = visit(account)
        visitor.sees(text)
        visitor.audit()
    with failing_requests(visitor):
        for address, text in (
            ("/nowhere/", "nothing at this address"),
            ("/upload/samples/valid/", "not open to you"),
        ):
            visitor.page.goto(address)
            visitor.sees(text)
            visitor.audit()


def test_an_upload_survives_a_lost_connection_a_reload_and_a_server_restart(visit, portal, tmp_path):
    sip = Sip(name="SIP_20240115_BAU_large")
    sip.add_document("content/d0001/p0002.bin", random.Random(1).randbytes(100 * MB))
    package = sip.write_zip(tmp_path, compression=0)
    producer = visit("producer")
    page, set_speed, offsets = producer.page, limit_speed(producer), []
    page.on(
        "request", lambda sent: sent.method == "PATCH" and offsets.append(int(sent.headers["upload-offset"]))
    )
    page.goto("/upload/")

    with failing_requests(producer):
        set_speed(4 * MB)
        with page.expect_request(lambda sent: sent.headers.get("upload-offset", "0") != "0"):
            producer.choose(package)
        set_speed(MB // 10)
        expect(page.locator(".transfer")).to_contain_text(re.compile(r"of 100 MB · .+/s · .+ left"))
        producer.audit()

        set_speed(0)
        producer.sees("The connection is interrupted.")
        set_speed(MB // 10)
        producer.sees("Sending…")

        page.reload()
        producer.sees("Choose the same file or folder again")
        producer.audit()
        with page.expect_request(lambda sent: sent.method == "PATCH"):
            producer.choose(package)

        portal.kill("web")
        portal.stop()
        set_speed(-1)
        producer.sees("The connection is interrupted.")
        portal.start()
        producer.await_verdict()

    assert offsets == sorted(offsets)
    assert offsets.count(0) == 1
    assert [item["sha256"] for item in submissions(portal, package.name)] == [
        hashlib.sha256(package.read_bytes()).hexdigest()
    ]


def test_several_files_are_dropped_at_once_and_what_is_no_zip_stays_behind(visit, portal, tmp_path):
    packages = [Sip(name=f"SIP_20240115_BAU_{name}").write_zip(tmp_path) for name in ("one", "zwölf")]
    files = {path.name: list(path.read_bytes()) for path in packages} | {"letter.zip": list(b"%PDF-1.4")}
    producer = visit("producer")
    producer.page.goto("/upload/")
    dropped = producer.page.evaluate_handle(
        """(files) => {
            const dropped = new DataTransfer();
            for (const name in files) dropped.items.add(new File([new Uint8Array(files[name])], name));
            return dropped;
        }""",
        files,
    )
    producer.page.dispatch_event(".dropzone", "drop", {"dataTransfer": dropped})

    expect(producer.page.get_by_text("Received in full.")).to_have_count(2)
    producer.sees("This is not a ZIP file")
    producer.audit()
    assert [len(submissions(portal, name)) for name in files] == [1, 1, 0]


def test_a_removed_upload_is_gone_from_the_server(visit, tmp_path):
    sip = Sip()
    sip.add_document("content/d0001/p0002.bin", random.Random(2).randbytes(MB))
    producer = visit("other_producer")
    producer.page.goto("/upload/")
    limit_speed(producer)(20_000)
    producer.choose(sip.write_zip(tmp_path))
    producer.sees("Sending…")
    producer.click("Remove")
    expect(producer.page.locator(".transfer")).to_have_count(0)
    producer.page.reload()
    expect(producer.page.locator(".transfer")).to_have_count(0)


def test_a_trial_check_is_watched_to_its_end_and_never_reaches_the_archivist(visit, portal, valid_sample):
    producer = visit("other_producer")
    producer.page.goto("/upload/")
    producer.page.get_by_label("Trial check only").check()
    with paused_worker(portal):
        producer.choose(valid_sample)
        producer.sees("has arrived and is being checked")
        producer.audit()
    submission = producer.await_verdict().split("/")[-2]
    producer.sees("valid, but not yet delivered")
    producer.audit()
    assert portal.api("archivist").get(f"/submissions/{submission}").status_code == 404


def test_the_plain_form_works_without_scripts_and_points_out_a_duplicate(visit, portal, tmp_path):
    package = Sip(name="SIP_20240115_BAU_plain").write_zip(tmp_path)
    api = portal.api("producer")
    api.submit(package)
    producer = visit("producer", java_script_enabled=False)
    producer.page.goto("/upload/")
    producer.page.set_input_files("#file", package)
    producer.page.get_by_role("button", name="Upload", exact=True).click()
    producer.sees("This file is identical, byte for byte")

    assert api.settled_state(producer.page.url.split("/")[-2]) == "in_review"
    producer.page.reload()
    producer.click("Description")
    producer.page.get_by_role("link", name="Hochbau 2010 – 2012").click()
    producer.sees("Baugesuch 12")


def test_the_policy_stops_an_inline_script_and_these_tests_notice(visit):
    visitor = visit("producer")
    with visitor.page.expect_console_message():
        visitor.page.evaluate(
            "document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))"
        )
    assert visitor.page.evaluate("window.ran") is None
    assert "Content Security Policy" in visitor.complaints.pop()


def test_the_audit_notices_a_picture_without_a_text(page):
    page.set_content('<img src="data:,">')
    with pytest.raises(AssertionError, match="image-alt"):
        assert_accessible(page)
