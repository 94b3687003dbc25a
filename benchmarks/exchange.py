"""The rows that measure the export as Matterhorn packages."""

import os
import subprocess
import sys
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
# A child's count begins at its parent's size, so the parent must be small.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def export(runs: int) -> Iterator[Result]:
    """export against cp, sha512sum and sync on 1 GB, and its memory for 100,000 files against 10,000"""
    OFFICE.zip()
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        aip = _archived(OFFICE, work)
        commands = {"export": _command(aip), "baseline": ["sh", "-ec", _BASELINE, aip / "data/objects"]}
        seconds = medians(runs, {name: partial(_in_new_folder, each) for name, each in commands.items()})
        yield ratio("export / copying and hashing, office", *seconds.values(), 1.5)

        shapes = replace(MANY, name="tenth", files=MANY.files // _GROWTH), MANY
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
    return int(subprocess.check_output([sys.executable, "-c", _LAUNCHER, *command], cwd=folder)) / 1024
