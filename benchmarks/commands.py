"""The rows that measure the command line."""

import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import psutil

from benchmarks.measuring import PeakMemory, Result, Run, medians, ratio, timed
from benchmarks.packages import MANY, MILLION, OFFICE, RECORDS, TOP_FOLDER, VIOLATING, WORK, Shape
from ingest.description import FORMATS
from ingest.scan.supervisor import INSPECTOR_ENVIRONMENT
from tests.support.portal_process import ACCESSIO

MOST_GROWTH = 12

_XMLLINT = ("xmllint", "--noout", "--schema", "xsd/arelda.xsd", "metadata.xml")
_BASELINE = f"""
    unzip -q "$0"
    find . -type f -print0 | xargs -0 md5sum > /dev/null
    cd {TOP_FOLDER}/header
    {" ".join(_XMLLINT)}
"""


def no_formats(runs: int) -> Iterator[Result]:
    """validate --no-formats against unzip, md5sum and xmllint"""
    for shape, limit in ((OFFICE, 0.4), (MANY, 0.75)):
        contenders = {"validate": validate(shape, "--no-formats"), "baseline": partial(_baseline, shape)}
        yield ratio(
            f"validate --no-formats / baseline, {shape.name}", *medians(runs, contenders).values(), limit
        )


def office(runs: int) -> Iterator[Result]:
    """validate --no-validity against the floor, on 2,000 files"""
    seconds = medians(runs, {"validate": validate(OFFICE, "--no-validity"), "floor": floor(OFFICE)})
    yield ratio("validate --no-validity / floor, office", *seconds.values(), 1.15)


def records(runs: int) -> Iterator[Result]:
    """validate --no-text against the floor with veraPDF, on 2,000 real files where they are at hand"""
    contenders = {"validate": validate(RECORDS, "--no-text"), "floor": floor(RECORDS, "--verapdf")}
    # Both are sampled, which costs them alike.
    with PeakMemory(partial(psutil.Process().children, recursive=True)) as memory:
        seconds = medians(runs, contenders)
    yield ratio(f"validate / floor, {RECORDS.name}", *seconds.values(), 1.1)
    yield within_memory(f"validate or floor, {RECORDS.name}", memory)


def violation(runs: int) -> Iterator[Result]:
    """validate --no-formats with one schema violation against none, on 100,000 files"""
    contenders = {shape.name: validate(shape, "--no-formats") for shape in (VIOLATING, MANY)}
    yield ratio("one schema violation / none, many", *medians(runs, contenders).values(), 2)


def describe(runs: int) -> Iterator[Result]:
    """describe 100,000 documents in each format against xmllint --schema"""
    header = MANY.header()
    writers = {name: _describe(str(header / "metadata.xml"), name) for name in FORMATS}
    seconds = medians(runs, {"xmllint": partial(timed, *_XMLLINT, cwd=str(header)), **writers})
    for name in FORMATS:
        yield ratio(f"describe {name} / xmllint", seconds[name], seconds["xmllint"], 5)


def million(runs: int) -> Iterator[Result]:
    """validate and describe 1,000,000 files, once, against 100,000"""
    yield from _growth("validate", validate(MILLION, "--no-validity"), validate(MANY, "--no-validity"), runs)
    large, usual = (_describe(str(shape.zip()), "xisadg-3.0") for shape in (MILLION, MANY))
    yield from _growth("describe", large, usual, runs)


def validate(shape: Shape, *options: str) -> Run:
    status = int(shape.has_violation or shape.has_unsound_files)
    return partial(timed, ACCESSIO, "validate", *options, shape.zip(), status=status)


def floor(shape: Shape, *options: str) -> Run:
    settings = [f"{name}={value}" for name, value in INSPECTOR_ENVIRONMENT.items()]
    return partial(timed, "env", *settings, sys.executable, "-m", "benchmarks.floor", shape.zip(), *options)


def within_memory(work: str, memory: PeakMemory) -> Result:
    return Result(f"{work}: memory", "", memory.bytes / 2**20, 2048, "MiB")


def _describe(path: str, format_name: str) -> Run:
    command = f'"$0" describe --format {format_name} "$1" > {os.devnull}'
    return partial(timed, "sh", "-c", command, ACCESSIO, path)


def _baseline(shape: Shape) -> float:
    """Returns the seconds of unzip, md5sum and xmllint, without those for removing the files."""
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        seconds = timed("sh", "-ec", _BASELINE, shape.zip(), cwd=folder)
    os.sync()  # Or the next contender would share the machine with the writing.
    return seconds


def _growth(work: str, large: Run, usual: Run, runs: int) -> Iterator[Result]:
    usual_seconds = medians(runs, {work: usual})[work]
    with PeakMemory(partial(psutil.Process().children, recursive=True)) as memory:
        seconds = large()
    yield ratio(f"{work}, million / many", seconds, usual_seconds, MOST_GROWTH)
    yield within_memory(f"{work}, million", memory)
