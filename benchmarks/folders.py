"""The rows that begin with a clerk's folder."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.client import fresh_portal
from benchmarks.measuring import PeakMemory, Result, medians, ratio, timed
from benchmarks.packages import WORK
from ingest.packages.convert.converter import require_available
from ingest.packages.convert.libreoffice import LibreOffice
from tests.support import office
from tests.support.outside import program
from tests.support.portal_process import ACCESSIO
from tests.support.visitor import Visitor

_LETTERS = 200
_FILES = 10_000
_AN_HOUR_MS = 3_600_000


def conversion(runs: int) -> Iterator[Result]:
    """pack --convert on 200 letters against a start of LibreOffice for each"""
    WORK.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        (letters := Path(work, "letters")).mkdir()
        for number in range(_LETTERS):
            (letters / f"{number}.docx").write_bytes(office.word(f"Brief {number}", *[office.LETTER] * 20))
        command = [ACCESSIO, "pack", letters, "-o", "out.zip", "--office", "X", "--protection-period", "0"]
        # Under this profile, a letter without a copy makes the command fail.
        packing = partial(timed, *command, "--convert", "--profile", "strict", cwd=work)
        seconds = medians(runs, {"pack": packing, "one by one": partial(_one_by_one, letters, work)})
    yield ratio("pack --convert / a start for each, 200 letters", *seconds.values(), 1 / 3)


def _one_by_one(letters: Path, work: str) -> float:
    """Converts with the product's own settings and a profile that is made beforehand, and checks nothing."""
    folder = Path(tempfile.mkdtemp(dir=work))
    paths = sorted(shutil.copytree(letters, folder / "letters").iterdir())
    converter = LibreOffice(require_available(), folder / "profile")
    converter.convert(paths[:1], "pdf")
    started = time.perf_counter()
    if not all(converter.convert([path], "pdf")[0] for path in paths):
        raise SystemExit("LibreOffice did not convert every letter.")
    return time.perf_counter() - started


def folder(runs: int) -> Iterator[Result]:
    """the memory of Chromium and the portal for a folder of 10,000 files and 8 GB, once, against 800 MB"""
    small, large = _peak_megabytes(8 * 10**8), _peak_megabytes(8 * 10**9)
    for name in small:
        figures = f"{large[name]:.0f} MB against {small[name]:.0f} MB"
        yield Result(f"folder, 8 GB - 800 MB: {name}", figures, large[name] - small[name], 100, "MB")


def _peak_megabytes(size: int) -> dict[str, float]:
    """Takes a folder from the upload page to a valid package."""
    with tempfile.TemporaryDirectory(dir=WORK) as work, fresh_portal() as client, sync_playwright() as driver:
        _fill(root := Path(work, "Ablage"), size)
        browser = driver.chromium.launch(
            executable_path=program("chromium"), args=["--disable-background-networking"]
        )
        clerk = Visitor(browser, client.portal, "producer")
        clerk.context.set_default_timeout(_AN_HOUR_MS)
        clerk.page.goto("/upload/")
        clerk.page.wait_for_selector("form.scripted")
        started = time.perf_counter()
        with PeakMemory(client.portal.descendants) as portal:
            with PeakMemory(_chromium) as chromium:
                clerk.page.set_input_files("#folder", root)
                clerk.await_verdict()
            sent = time.perf_counter()
            clerk.click("Make a package of it")
            clerk.page.get_by_label("Protection period in years").fill("30")
            clerk.click("Continue")
            clerk.click("Make the package and deliver it")
            clerk.page.wait_for_selector("#standing.success")
        seconds = f"sent in {sent - started:.0f} s, valid {time.perf_counter() - sent:.0f} s later"
        print(f"  {size:,} bytes: {seconds}", file=sys.stderr)
    return {"Chromium": chromium.bytes / 10**6, "the portal": portal.bytes / 10**6}


def _fill(root: Path, size: int) -> None:
    """Writes noise, of which one file takes 55 %: over 4 GB in the large folder."""
    noise = os.urandom(2**20)
    for number, share in enumerate([0.55, *[0.45 / (_FILES - 1)] * (_FILES - 1)]):
        (path := root / f"Dossier {number // 100}/Datei {number}.bin").parent.mkdir(
            parents=True, exist_ok=True
        )
        whole, rest = divmod(int(size * share), len(noise))
        with path.open("wb") as stream:
            stream.writelines([*[noise] * whole, noise[:rest]])


def _chromium() -> list[psutil.Process]:
    own = {process.pid for process in psutil.Process().children(recursive=True)}
    return [
        each for each in psutil.process_iter(["name"]) if each.pid in own and "chrom" in each.info["name"]
    ]
