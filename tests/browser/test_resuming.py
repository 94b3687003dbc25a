"""Uploads that break off, in Chromium and in Firefox."""

import hashlib
import json
import random

import pytest
from playwright.sync_api import expect

from tests.browser.test_folders import contents_of, drop, uploaded
from tests.browser.test_uploading import MB, failing_requests, submissions
from tests.support.aips import files_in
from tests.support.firefox import Firefox
from tests.support.line import Line
from tests.support.portal_api import wait_for
from tests.support.sip_builder import Sip


@pytest.fixture
def line(portal):
    with Line(portal) as line:
        yield line


@pytest.fixture
def folder(tmp_path):
    contents = {
        "Bauten/Zürich.txt": b"Plan",
        ".versteckt": b"Notiz",
        "Film.bin": random.Random(1).randbytes(3 * MB),
        "Zuletzt.txt": b"",
    }
    for name, data in contents.items():
        (path := tmp_path / "Ablage" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    (tmp_path / "Ablage/Bauten/Ohne Pläne").mkdir()
    return tmp_path / "Ablage"


def large_package(tmp_path, name):
    sip = Sip(name=f"SIP_20240115_BAU_{name}")
    sip.add_document("content/d0001/p0002.bin", random.Random(name).randbytes(4 * MB))
    return sip.write_zip(tmp_path, compression=0)


class Uploader:
    """A producer at the upload page. It asks of `page` only what both browsers' drivers can do."""

    def __init__(self, page, line):
        self.page, self.line = page, line

    def open(self):
        self.page.goto(f"{self.line.url}/upload/")
        self.until("document.querySelector('form.scripted') !== null")

    def until(self, expression):
        return wait_for(lambda: self.page.evaluate(expression), expression)

    def texts(self, selector):
        return self.page.evaluate(
            f"[...document.querySelectorAll({selector!r})].map((each) => each.innerText)"
        )

    def sees(self, text):
        wait_for(lambda: text in self.texts("#transfers")[0], text)

    def choose(self, *paths):
        self.page.set_input_files("#file", paths)

    def choose_folder(self, folder):
        """Firefox lets no driver pick a folder. So it gets the files, and is told where each one lies."""
        paths = [path for path in folder.rglob("*") if path.is_file()]
        places = json.dumps({path.name: str(path.relative_to(folder.parent)) for path in paths})
        self.page.evaluate("void Object.assign(window.folder, {webkitdirectory: false, multiple: true})")
        self.page.evaluate(
            "void Object.defineProperty(File.prototype, 'webkitRelativePath', "
            f"{{get() {{ return {places}[this.name] }}}})"
        )
        self.page.set_input_files("#folder", paths)

    def await_stall(self):
        wait_for(lambda: self.line.stalls.acquire(blocking=False), "the upload to hang")


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with Firefox(tmp_path_factory.mktemp("firefox")) as firefox:
        yield firefox


@pytest.fixture
def in_firefox(firefox, line):
    account, producer = line.accounts["producer"], Uploader(firefox, line)
    firefox.goto(line.url)
    if firefox.evaluate("document.querySelector('[name=password]') !== null"):
        firefox.type("[name=login]", account["username"])
        firefox.type("[name=password]", account["password"] + Firefox.ENTER)
        producer.until("document.querySelector('.menu') !== null")
    return producer


@pytest.fixture
def in_chromium(visit, line):
    with failing_requests(visitor := visit("producer", line)):
        yield Uploader(visitor.page, line)


@pytest.mark.parametrize("engine", ["chromium", "firefox"])
def test_each_unfinished_upload_goes_on_as_what_it_was(request, browser, engine, portal, line, tmp_path):
    trial, delivery = (large_package(tmp_path, f"{engine}-{kind}") for kind in ("trial", "delivery"))
    (letter := tmp_path / "letter.zip").write_bytes(b"%PDF-1.4")
    producer = request.getfixturevalue(f"in_{engine}")
    producer.open()
    line.stall_after(MB)
    for package, purpose in ((trial, "trial"), (delivery, "delivery")):
        producer.page.click(f"[name=purpose][value={purpose}]")
        producer.choose(package)
        producer.await_stall()
    producer.open()
    assert producer.texts(".transfer [data-part=kind]") == ["Trial check", "Delivery"]
    assert producer.page.evaluate("document.querySelector('[name=purpose]:checked').value") == "delivery"

    line.offsets.clear()
    producer.choose(trial, letter)
    producer.await_stall()
    line.cut()
    producer.sees("Received in full.")
    producer.sees("This is not a ZIP file")
    assert line.offsets[-1] > line.offsets[0] > 0

    producer.page.click("[data-state=unfinished] button.link")
    wait_for(lambda: len(producer.texts(".transfer")) == 2, "the row to go")
    producer.open()
    assert producer.texts(".transfer") == []
    (sent,) = submissions(portal, trial.name)
    assert (sent["trial"], sent["sha256"]) == (True, hashlib.sha256(trial.read_bytes()).hexdigest())
    assert submissions(portal, delivery.name) == []


def test_firefox_sends_a_folder_and_goes_on_after_a_reload(in_firefox, portal, line, folder):
    line.stall_after(MB)
    in_firefox.open()
    in_firefox.choose_folder(folder)
    in_firefox.await_stall()
    in_firefox.sees("Files: 4 · 3 MB")
    in_firefox.open()
    line.cut()
    line.offsets.clear()
    in_firefox.choose_folder(folder)
    address = in_firefox.until("location.pathname.startsWith('/submissions/') && location.href")
    assert contents_of(uploaded(portal, address)) == files_in(folder)
    assert min(line.offsets) > 0


@pytest.mark.parametrize("further", [0, 100])
def test_a_drop_with_empty_folders_goes_on_when_it_is_chosen(visit, portal, line, folder, further):
    for number in range(further):
        (folder / f"Ein leerer Ordner mit einem ziemlich langen Namen {number}").mkdir()
    clerk = Uploader((visitor := visit("producer", line)).page, line)
    line.stall_after(MB)
    with failing_requests(visitor):
        clerk.open()
        drop(visitor, folder)
        clerk.await_stall()
        clerk.sees(f"Files: 4 · 3 MB · Empty folders: {1 + further}")
        clerk.open()
        line.cut()
        line.offsets.clear()
        clerk.page.set_input_files("#folder", folder)
        if further:  # Too many to be kept with the upload.
            clerk.sees("Drop it again to continue")
            drop(visitor, folder)
        archive = uploaded(portal, visitor.await_verdict())
    assert min(line.offsets) > 0
    assert (contents_of(archive), len(archive.namelist())) == (files_in(folder), 5 + further)


def test_safari_shows_what_it_has_found_before_it_sends_a_folder(visit, line, folder):
    """Chromium stands in for it, under WebKit's name of its maker."""
    clerk = visit("producer", line)
    clerk.page.add_init_script("Object.defineProperty(navigator, 'vendor', {value: 'Apple Computer, Inc.'})")
    page = clerk.page
    page.goto("/upload/")
    drop(clerk, folder)
    expect(page.locator(".transfer").get_by_text("Safari leaves out hidden files")).to_be_visible()
    expect(page.locator(".transfer li")).to_have_text(["Ablage/Bauten/Ohne Pläne/"])
    clerk.audit()
    assert line.offsets == []

    clerk.click("Send the folder")
    clerk.await_verdict()
    clerk.click("Make a package of it")
    page.get_by_label("Protection period in years").fill("30")
    clerk.click("Continue")
    clerk.sees("Files: 4 · Folders: 2")
    expect(page.locator("#empty-folders li")).to_have_text(["Bauten/Ohne Pläne"])
