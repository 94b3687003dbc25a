"""The rows that measure the export as Matterhorn packages."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.measuring import Result, medians, ratio, timed
from benchmarks.packages import MANY, OFFICE, WORK, Shape
from tests.support.portal_process import ACCESSIO

_BASELINE = 'cp -r "$0" copy; find copy -type f -print0 | xargs -0 sha512sum > /dev/null; sync'
_GROWTH = 10


def export(runs: int) -> Iterator[Result]:
    """export against cp, sha512sum and sync on 1 GB, and its memory for 2,000 units against 20,000"""
    OFFICE.zip()
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        aip = _archived(OFFICE, work)
        commands = {"export": _command(aip), "baseline": ["sh", "-ec", _BASELINE, aip / "data/objects"]}
        seconds = medians(runs, {name: partial(_in_new_folder, each) for name, each in commands.items()})
        yield ratio("export / copying and hashing, office", *seconds.values(), 1.5)

        shapes = (replace(MANY, name=f"units-{files}", files=files) for files in (2_000, 2_000 * _GROWTH))
        few, many = (_peak_mebibytes(_command(_archived(shape, work)), work) for shape in shapes)
        figures = f"{many:.0f} MiB against {few:.0f} MiB"
        yield Result("export, ten times the units: memory", figures, many / few, _GROWTH)


def _archived(shape: Shape, work: str) -> Path:
    store = Path(work, shape.name)
    timed(ACCESSIO, "aip", "--no-formats", "--reference-code", "A", "-o", store, shape.zip())
    return next(store.glob("[!.]*"))


def _command(aip: Path) -> list[str | Path]:
    return [ACCESSIO, "export", aip, "-o", "out", "--confirm-restricted", "A measurement"]


def _in_new_folder(command: list[str | Path]) -> float:
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        os.sync()
        return timed(*command, cwd=folder)


def _peak_mebibytes(command: list[str | Path], folder: str) -> float:
    """Returns the greatest resident size of a command, as the kernel has counted it."""
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} has failed.")
    return usage.ru_maxrss / 1024
