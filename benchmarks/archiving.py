"""The rows that measure the writing and the copying of AIPs."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.client import fresh_portal
from benchmarks.measuring import PeakMemory, Result, medians, ratio, timed
from benchmarks.packages import DOSSIERS, HUGE, MANY, MODEST, WORK, Shape
from tests.support.portal_process import ACCESSIO
from tests.support.seaweed import Seaweed

_BASELINE = 'unzip -q "$0"; sync; find . -type f -print0 | xargs -0 sha512sum > /dev/null'


def aip(runs: int) -> Iterator[Result]:
    """aip --no-formats against unzip, sync and sha512sum, on 100,000 files"""
    commands = {"aip": _aip_command(MANY), "baseline": ["sh", "-ec", _BASELINE, MANY.zip()]}
    # Nothing is deleted between the runs: a file system is slow to create files where it has just freed some.
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        contenders = {name: partial(_in_new_folder, work, command) for name, command in commands.items()}
        seconds = medians(runs, contenders)
    yield ratio("aip --no-formats / baseline, many", *seconds.values(), 3)


def dossiers(runs: int) -> Iterator[Result]:
    """the disk that 2,000 tiny AIPs take, one for each dossier"""
    with tempfile.TemporaryDirectory(dir=WORK) as store:
        timed(*_aip_command(DOSSIERS), "--per", "dossier", cwd=store)
        used = int(subprocess.check_output(["du", "--summarize", "--block-size=1", store]).split()[0])
    yield Result("2,000 per-dossier AIPs: disk", "", used / 10**6, 250, "MB")


def huge_s3(runs: int) -> Iterator[Result]:
    """the workers' memory while an 8 GB package is archived and copied to S3, once, against one of 80 MB"""
    small, large = _peak_megabytes(MODEST), _peak_megabytes(HUGE)
    yield Result(
        "to S3, huge - modest: memory", f"{large:.0f} MB against {small:.0f} MB", large - small, 100, "MB"
    )


def _aip_command(shape: Shape) -> list[str | Path]:
    return [ACCESSIO, "aip", "--no-formats", "--reference-code", "A", "-o", "store", shape.zip()]


def _in_new_folder(parent: str, command: list[str | Path]) -> float:
    os.sync()
    return timed(*command, cwd=tempfile.mkdtemp(dir=parent))


def _peak_megabytes(shape: Shape) -> float:
    shape.zip()
    with (
        tempfile.TemporaryDirectory(dir=WORK) as folder,
        Seaweed(folder) as s3,
        fresh_portal(ACCESSIO_AIP_REPLICAS=s3.bucket().location, **s3.environment()) as client,
    ):
        submission, _ = client.check(shape)
        with PeakMemory(client.bulk_worker) as memory:
            client.archive(submission)
    return memory.bytes / 10**6
