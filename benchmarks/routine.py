"""The row that takes a thousand packages through the watched folder."""

import gc
import io
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from benchmarks.client import Client, fresh_portal
from benchmarks.contents import office_file
from benchmarks.measuring import Result, ratio
from benchmarks.packages import SMALL, WORK, Shape
from benchmarks.real_records import are_at_hand, plain_record
from ingest.cli import aip

PACKAGES, PART = 1000, 100
_SECONDS_BETWEEN_UPLOADS = 20
_TOLERATED = ["format-not-accepted", "format-unknown", "format-policy", "extension-mismatch"]


def routine(runs: int) -> Iterator[Result]:
    """1,000 SIPs of 20 files from the watched folder into one fonds and a replica, once, against a loop"""
    packages = [_shape(number).zip() for number in range(PACKAGES)]
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        # Half before and half after, so that a change in the machine's speed falls on both sides.
        loop = _in_a_loop(packages[::2], Path(work, "before"))
        ends, uploads = _through_the_portal(packages, Path(work))
        loop += _in_a_loop(packages[1::2], Path(work, "after"))
    yield ratio("watched folder / a warm loop, 1,000 packages", ends[-1], loop, 3)
    yield ratio("the last hundred / the first", ends[-1] - ends[-1 - PART], ends[PART] - ends[0], 1.3)
    yield Result("a person's upload meanwhile", f"slowest of {len(uploads)}", max(uploads), 15, "s")


def _shape(number: int) -> Shape:
    """Returns a package of real files where they are at hand. Its PDFs and its first file are its own."""
    folder, record = ("real-routine", plain_record) if are_at_hand() else ("routine", office_file)

    def content(file: int, size: int) -> tuple[str, bytes]:
        return record(number * 21 + file + 1000, size) if file else ("txt", b"Delivery %d\n" % number)

    return replace(SMALL, name=f"{folder}/{number:04}", files=20, content=content)


def _in_a_loop(packages: Sequence[Path], stores: Path) -> float:
    """Returns the seconds of `accessio aip` for each in this process. A store each spares it all looking."""

    def archive(package: Path, store: str) -> None:
        options = ["-o", str(stores / store), "--reference-code", "A", "--jobs", "1"]
        with redirect_stdout(io.StringIO()):
            aip.command.main([str(package), *options], standalone_mode=False)

    archive(packages[0], "warming up")
    started = time.perf_counter()
    for package in packages:
        archive(package, package.stem)
    gc.unfreeze()
    return time.perf_counter() - started


def _through_the_portal(packages: Sequence[Path], work: Path) -> tuple[list[float], list[float]]:
    """Returns the seconds from their arrival until each was archived, and those of a person's uploads."""
    inbox, replica = work / "inbox", work / "replica"
    for folder in (inbox, replica):
        folder.mkdir()
    with fresh_portal(ACCESSIO_INBOX=str(inbox), ACCESSIO_AIP_REPLICAS=str(replica)) as client:
        office, api = _set_a_rule(client), client.portal.api("archivist")
        listing = f"/submissions?organisation={office}&state=archived"
        shutil.copytree(packages[0].parent, work / "night")
        (work / "night").rename(inbox / str(office))
        arrived, uploads = time.time(), []
        while (done := api.get(f"{listing}&limit=1").json()["count"]) < len(packages):
            print(f"  {done} archived after {time.time() - arrived:.0f} s", file=sys.stderr)
            uploads.append(client.check(SMALL)[1])
            time.sleep(_SECONDS_BETWEEN_UPLOADS)
        archived = api.get(f"{listing}&limit={len(packages)}").json()["items"]
        assert api.get("/holdings").json()["count"] == 1
    return sorted(
        datetime.fromisoformat(each["archived_at"]).timestamp() - arrived for each in archived
    ), uploads


def _set_a_rule(client: Client) -> int:
    """Begins a fonds, and gives the other office a rule for it. Returns that office's id."""
    first, _ = client.check(SMALL)
    client.archive(first)
    (office,) = client.portal.api("other_producer").get("/organisations").json()["items"]
    rule = {
        "code_pattern": "R {year}/{n}",
        "fonds": f"B-{first[:8]}",
        "auto_accept": {"needs_virus_scan": False, "tolerated": _TOLERATED},
    }
    route = f"/organisations/{office['id']}/agreements"
    client.portal.api("archivist").post(route, json={"terms": {}, **rule}).raise_for_status()
    return office["id"]
