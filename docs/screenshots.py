"""Redoes the pictures in docs/images/ on a throw-away demo portal: `.venv/bin/python -m docs.screenshots`."""

import os
import shutil
import tempfile
from datetime import datetime
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from ingest.packages import samples
from tests.support import office
from tests.support.portal_process import Portal
from tests.support.visitor import WIDE, Visitor

IMAGES = Path(__file__).parent / "images"


def picture(visitor, name, height):
    visitor.page.wait_for_load_state()
    visitor.page.mouse.move(0, 0)
    area = {"x": 0, "y": 0, "width": WIDE["width"], "height": height}
    taken = Image.open(BytesIO(visitor.page.screenshot(clip=area, full_page=True))).convert("RGB")
    taken.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        IMAGES / f"{name}.png", optimize=True
    )


def deliver(producer, folder):
    faulty, valid = (folder / f"{name}.zip" for name in (samples.FAULTY_SAMPLE, samples.VALID_SAMPLE))
    samples.write_faulty_sample(faulty)
    samples.write_valid_sample(valid)
    producer.click("Upload")
    picture(producer, "upload", 840)
    producer.upload(faulty)
    producer.click("Read the report")
    picture(producer, "report", 1130)
    producer.click("Repair automatically")
    producer.sees("The repair would make")
    picture(producer, "repair", 830)
    producer.click("Cancel")
    producer.click("Upload a corrected version")
    producer.choose(valid)
    address = producer.await_verdict()
    picture(producer, "corrected", 960)
    return address


def pack(producer, folder):
    days = {
        "Baugesuche/Mühleweg 12/Gesuch.docx": "2009-03-02",
        "Baugesuche/Mühleweg 12/Bewilligung.docx": "2010-06-21",
        "Gemeinderat/Protokoll März.docx": "2012-03-13",
        "Gemeinderat/Thumbs.db": "2015-01-05",
        "Personal/Zeugnisse.docx": "2014-11-28",
        "Privat/Ferienplan.docx": "2016-07-01",
    }
    for name, day in days.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(office.word(office.LETTER))
        os.utime(path, (0, datetime.fromisoformat(f"{day}T12:00").timestamp()))
    producer.click("Upload")
    producer.page.wait_for_selector("form.scripted")
    producer.page.set_input_files("#folder", folder)
    producer.click("Make a package of it")
    producer.page.get_by_label("Protection period in years").fill("30")
    producer.click("Continue")
    producer.page.get_by_label("Title: Gemeinderat").fill("Protokolle des Gemeinderats")
    producer.page.get_by_label("Personal data: Personal").check()
    producer.page.get_by_label("Leave out: Privat").check()
    producer.click("Save and show")
    producer.sees("Left out")
    picture(producer, "pack", 1040)


def review(archivist, address):
    archivist.page.goto("/")
    picture(archivist, "queue", 520)
    archivist.page.goto(address)
    picture(archivist, "review", 1330)
    archivist.page.goto(f"{address}search/?q=Wohnhaus")
    archivist.click("Wohnhaus Mühleweg 12")
    picture(archivist, "description", 980)


def main():
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Portal(Path(folder, "data")) as portal:
        portal.start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            address = deliver(Visitor(browser, portal, "producer"), Path(folder))
            review(Visitor(browser, portal, "archivist"), address)
            pack(Visitor(browser, portal, "producer"), Path(folder, "Gemeindekanzlei"))


if __name__ == "__main__":
    main()
