"""A clerk who has only a folder, from the upload page to a valid package."""

import io
import os
import random
import zipfile
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.browser.test_uploading import MB, failing_requests, limit_speed
from tests.support import office
from tests.support.aips import files_in
from tests.support.documents import zipped
from tests.support.media import photo

MODIFIED = datetime(2003, 4, 5, 12, 30, 7)


@pytest.fixture
def folder(tmp_path):
    contents = {
        "Bauten/Schulhaus Zürich/Brief Müller.docx": office.word(office.LETTER),
        "Bauten/leer.txt": b"",
        "Fotos/Fest.jpg": photo("JPEG", "1999:08:01 20:00:00"),
        "Fotos/Bericht.pages/Index.zip": zipped({"Index/Document.iwa": "x"}),
        "Personal/Zeugnis.txt": b"Zeugnis",
        "Privat/Ferien.txt": b"Ferien",
        "Thumbs.db": b"x",
        **{f"Viele/{number}.txt": b"Text %d" % number for number in range(150)},
    }
    for name, data in contents.items():
        (path := tmp_path / "Ablage" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        os.utime(path, (0, MODIFIED.timestamp()))
    (tmp_path / "Ablage/Ohne Inhalt").mkdir()
    return tmp_path / "Ablage"


def drop(visitor, folder):
    visitor.page.wait_for_selector("form.scripted")
    session = visitor.context.new_cdp_session(visitor.page)
    data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 400, "data": data})


def uploaded(portal, address):
    submission = address.rstrip("/").rpartition("/")[2]
    return zipfile.ZipFile(
        io.BytesIO(portal.api("producer").get(f"/submissions/{submission}/download").content)
    )


def contents_of(archive):
    return {
        name.removeprefix("Ablage/"): archive.read(name) for name in archive.namelist() if name[-1] != "/"
    }


def test_a_dropped_folder_becomes_a_valid_package_with_copies(visit, portal, folder, soffice):
    clerk = visit("producer")
    clerk.page.goto("/upload/")
    drop(clerk, folder)
    archive = uploaded(portal, clerk.await_verdict())
    assert contents_of(archive) == files_in(folder)
    assert "Ablage/Ohne Inhalt/" in archive.namelist()

    clerk.click("Make a package of it")
    clerk.page.get_by_label("Protection period in years").fill("30")
    clerk.audit()
    clerk.click("Continue")
    expect(clerk.page.get_by_label("To: Bauten")).to_have_attribute("placeholder", "05.04.2003")
    clerk.page.get_by_label("Personal data: Personal").check()
    clerk.page.get_by_label("Leave out: Privat").check()
    expect(clerk.page.get_by_label("From: Fotos")).to_have_attribute("placeholder", "05.04.2003")
    clerk.page.get_by_label("Date inside: Fotos").check()
    clerk.click("Save and show")
    expect(clerk.page.get_by_label("From: Fotos")).to_have_attribute("placeholder", "01.08.1999")
    clerk.sees("Left out")
    clerk.audit()
    clerk.click("Make the package and deliver it")
    clerk.sees("Your package is valid")
    clerk.sees("Originals with a copy in an archival format")


def test_a_folder_goes_on_where_it_stopped_after_a_reload(visit, portal, folder):
    (folder / "Film.bin").write_bytes(random.Random(1).randbytes(60 * MB))
    clerk = visit("producer")
    clerk.page.goto("/upload/")
    clerk.page.wait_for_selector("form.scripted")
    set_speed, offsets = limit_speed(clerk), []
    clerk.page.on(
        "request", lambda sent: sent.method == "PATCH" and offsets.append(int(sent.headers["upload-offset"]))
    )
    set_speed(8 * MB)
    with failing_requests(clerk):
        with clerk.page.expect_request(lambda sent: sent.headers.get("upload-offset", "0") != "0"):
            clerk.page.set_input_files("#folder", folder)
        set_speed(MB // 10)
        clerk.sees("Sending…")
        clerk.page.reload()
        clerk.sees("Unfinished")
        set_speed(-1)
        offsets.clear()
        clerk.page.wait_for_selector("form.scripted")
        clerk.page.set_input_files("#folder", folder)
        assert contents_of(uploaded(portal, clerk.await_verdict())) == files_in(folder)
    assert min(offsets) > 0


def test_a_folder_without_files_is_not_sent(visit, folder):
    clerk = visit("producer")
    clerk.page.goto("/upload/")
    drop(clerk, folder / "Ohne Inhalt")
    clerk.sees("This folder holds no files")


def test_a_file_that_changes_on_the_way_stops_the_upload(visit, folder):
    (film := folder / "Zuletzt.bin").write_bytes(bytes(40 * MB))
    clerk = visit("producer")
    clerk.page.goto("/upload/")
    clerk.page.wait_for_selector("form.scripted")
    limit_speed(clerk)(8 * MB)
    with failing_requests(clerk):
        with clerk.page.expect_request(lambda sent: sent.method == "PATCH"):
            clerk.page.set_input_files("#folder", folder)
        film.write_bytes(b"Shorter now.")
        clerk.sees("If it was moved or changed, choose it again.")
        clerk.click("Remove")
        expect(clerk.page.locator(".transfer")).to_have_count(0)
