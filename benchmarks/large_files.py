"""The row that validates single files of 4 GB, and the files for it."""

import json
import struct
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random
from zipfile import ZipFile

import psutil

from benchmarks.measuring import PeakMemory, Result, timed
from benchmarks.packages import WORK
from tests.support.media import TABLE, siard_parts
from tests.support.portal_process import ACCESSIO

_LARGE_BYTES = 4_400_000_000
_PIECE_BYTES = 2**20
_ROW = b"<row><c1>1</c1><c2>%b</c2></row>\n" % (b"Bern " * 200)


def large_files(runs: int) -> Iterator[Result]:
    """the memory of validate for a TIFF and a SIARD file of 4.4 GB, once, against 44 MB"""
    for name, write in (("scan.tif", _write_tiff), ("database.siard", _write_siard)):
        small, _ = _validated(name, write, _LARGE_BYTES // 100)
        large, seconds = _validated(name, write, _LARGE_BYTES)
        figures = f"{large:.0f} MB against {small:.0f} MB, {seconds:.0f} s"
        yield Result(f"{name}, 4.4 GB - 44 MB: memory", figures, large - small, 100, "MB")


def _validated(name: str, write: Callable[[Path, int], None], size: int) -> tuple[float, float]:
    """Returns the peak megabytes and the seconds for a package of one file, which must be judged sound."""
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        (folder := Path(work, "records")).mkdir()
        write(folder / name, size)
        timed(ACCESSIO, "pack", "--no-formats", "--office", "Bauamt", folder, "-o", sip := f"{work}/sip.zip")
        (folder / name).unlink()
        started = time.perf_counter()
        with PeakMemory(partial(psutil.Process().children, recursive=True)) as memory:
            report = json.loads(subprocess.check_output([ACCESSIO, "validate", "--json", sip]))
        seconds = time.perf_counter() - started
    if [each["validated"] for each in report["formats"]] != [1]:
        raise SystemExit(f"{name} was not validated: {report}")
    return memory.bytes / 10**6, seconds


def _write_tiff(path: Path, size: int) -> None:
    """Writes a BigTIFF of grey noise in deflated strips, each of which must be decoded."""
    strip, count, width = zlib.compress(Random(0).randbytes(_PIECE_BYTES)), size // _PIECE_BYTES, 2**13
    rows, lists_at = _PIECE_BYTES // width, 16 + count * len(strip)
    single = {256: width, 257: rows * count, 258: 8, 259: 8, 262: 1, 278: rows}
    tags = {tag: (1, value) for tag, value in single.items()}
    tags |= {273: (count, lists_at), 279: (count, lists_at + 8 * count)}
    with path.open("wb") as stream:
        stream.write(b"II+\0" + struct.pack("<HHQ", 8, 0, lists_at + 16 * count))
        stream.writelines([strip] * count)
        stream.write(struct.pack(f"<{2 * count}Q", *range(16, lists_at, len(strip)), *[len(strip)] * count))
        stream.write(struct.pack("<Q", len(tags)))
        stream.writelines(struct.pack("<HHQQ", tag, 16, *tags[tag]) for tag in sorted(tags))
        stream.write(bytes(8))


def _write_siard(path: Path, size: int) -> None:
    """Writes a SIARD file that is one stored table."""
    per_piece, pieces = _PIECE_BYTES // len(_ROW), size // _PIECE_BYTES
    with ZipFile(path, "w") as archive:
        for name, text in siard_parts(rows=0).items():
            if name != f"{TABLE}.xml":
                archive.writestr(name, text.replace("<rows>0<", f"<rows>{per_piece * pieces}<"))
                continue
            with archive.open(name, "w", force_zip64=True) as table:
                table.writelines([b"<table>", *[_ROW * per_piece] * pieces, b"</table>"])
