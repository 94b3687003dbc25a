"""The rows that measure reading the files' text, and searching in it."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random
from urllib.parse import quote
from zipfile import ZipFile

import psutil

from benchmarks.client import fresh_portal
from benchmarks.commands import validate
from benchmarks.measuring import PeakMemory, Result, medians, ratio, timed
from benchmarks.packages import MANY, MILLION, RECORDS, SMALL, WORK
from benchmarks.pages import request_times
from benchmarks.real_records import real_pages

PAGES = 250_000


def reading(runs: int) -> Iterator[Result]:
    """validate against --no-text: on 2,000 real files against pdftotext, and on 100,000 files"""
    with tempfile.TemporaryDirectory(dir=WORK) as folder, ZipFile(RECORDS.zip()) as package:
        for number, name in enumerate(name for name in package.namelist() if name.endswith(".pdf")):
            Path(folder, f"{number}.pdf").write_bytes(package.read(name))
        command = f"ls | xargs -P 2 -I FILE pdftotext -q FILE {os.devnull} || true"
        contenders = {"text": validate(RECORDS), "no text": validate(RECORDS, "--no-text")}
        seconds = medians(runs, contenders | {"pdftotext": partial(timed, "sh", "-c", command, cwd=folder)})
    added = seconds["text"] - seconds["no text"]
    yield ratio(f"added by text / pdftotext, {RECORDS.name}", added, seconds["pdftotext"], 1)
    seconds = medians(runs, {"text": validate(MANY), "no text": validate(MANY, "--no-text")})
    yield ratio("validate / --no-text, many", *seconds.values(), 1.2)


def indexing(runs: int) -> Iterator[Result]:
    """the portal's check of 100,000 files, with their text read and indexed against without"""

    def check(read_text: bool) -> float:
        with fresh_portal() as client:
            client.agree(read_text=read_text)
            return client.check(MANY)[1]

    seconds = medians(runs, {"text": partial(check, True), "no text": partial(check, False)})
    yield ratio("portal with its index / without text, many", *seconds.values(), 1.2)


def million_texts(runs: int) -> Iterator[Result]:
    """validate 1,000,000 files with validation and text, once"""
    with PeakMemory(partial(psutil.Process().children, recursive=True)) as memory:
        seconds = validate(MILLION)()
    yield Result(
        "validate with text, million: memory", f"in {seconds:.0f} s", memory.bytes / 2**20, 2560, "MiB"
    )


def phrases(runs: int) -> Iterator[Result]:
    """a phrase search in 250,000 pages, which are copies of those of the real PDFs"""
    random, pages = Random(0), [page.split() for page in real_pages()]

    def search(step: int) -> str:
        words = random.choice([page for page in pages if len(page) > 20])
        start = random.randrange(len(words) - 4)
        phrase = " ".join(words[start : start + random.randint(2, 4)][::step]).replace('"', "")
        return "/holdings/?inside=true&q=" + quote(f'"{phrase}"')

    with fresh_portal() as client:
        client.archive(client.check(SMALL)[0])
        command = f"from benchmarks.crowd import fill_index; fill_index({PAGES})"
        if (filled := client.portal.manage("shell", "-c", command)).returncode:
            raise SystemExit(filled.stderr)
        # Backwards, a phrase has words that many pages have, and stands on next to none.
        searches = {"a phrase": partial(search, 1), "a phrase backwards": partial(search, -1)}
        yield from request_times(client, searches, most=300)
