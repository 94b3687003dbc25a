"""The rows that take packages through the portal."""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from threading import Event

from benchmarks.client import Client, fresh_portal
from benchmarks.commands import MOST_GROWTH, floor, validate, within_memory
from benchmarks.measuring import PeakMemory, Result, medians, ratio
from benchmarks.packages import CORRECTED, DOCUMENTS, FLAWED, HUGE, MANY, MILLION, MODEST, SMALL, Shape
from benchmarks.pages import clerk_times, desk_times, page_times

_SECONDS_BETWEEN_SMALL_PACKAGES = 30


def many(runs: int) -> Iterator[Result]:
    """validate against the floor and against --no-validity, and the portal against it, on 100,000 files"""
    contenders = {
        "floor": floor(MANY),
        "identify": validate(MANY, "--no-validity"),
        "validate": validate(MANY, "--no-text"),
    }
    with fresh_portal() as client:
        client.agree(read_text=False)
        seconds = medians(runs, contenders | {"portal": lambda: client.check(MANY)[1]})
    yield ratio("validate --no-validity / floor, many", seconds["identify"], seconds["floor"], 1.25)
    yield ratio("validate --no-text / --no-validity, many", seconds["validate"], seconds["identify"], 1.3)
    yield ratio("portal / validate, both without text, many", seconds["portal"], seconds["validate"], 1.4)


def correction(runs: int) -> Iterator[Result]:
    """a corrected version of the documents against their first check, in a new portal for each run"""
    pairs = []
    for _ in range(runs):
        with fresh_portal() as client:
            pairs.append([client.check(shape)[1] for shape in (DOCUMENTS, CORRECTED)])
    print(f"  first and corrected: {pairs}", file=sys.stderr)
    first, corrected = map(median, zip(*pairs, strict=True))
    yield ratio("portal, corrected / first check, documents", corrected, first, 0.25)


def desk(runs: int) -> Iterator[Result]:
    """the archivist's pages at 100,000 units, before and after archiving"""
    with fresh_portal() as client:
        submission, _ = client.check(MANY)
        yield from desk_times(client, submission, is_archived=False)
        client.archive(submission)
        yield from desk_times(client, submission, is_archived=True)


def clerk(runs: int) -> Iterator[Result]:
    """a clerk's search in 1,000,000 units, which are copies of an archived one"""
    with fresh_portal() as client:
        client.archive(client.check(SMALL)[0])
        yield from clerk_times(client)


def million_portal(runs: int) -> Iterator[Result]:
    """1,000,000 files through the portal to an AIP, once; small packages meanwhile; then the pages"""
    for shape in (SMALL, MANY, FLAWED, MILLION):
        shape.zip()
    with fresh_portal() as client:
        client.agree(validated_percent=0, read_text=False)
        usual, usual_check = client.check(MANY)
        usual_archiving = client.archive(usual)
        with PeakMemory(client.bulk_worker) as memory:
            large, check, small = _check_with_company(client)
        yield ratio("portal to the report, million / many", check, usual_check, MOST_GROWTH)
        yield within_memory("portal to the report, million", memory)
        yield Result("a small package meanwhile", f"slowest of {len(small)}", max(small), 15, "s")
        with PeakMemory(client.bulk_worker) as memory:
            whole = check + client.archive(large)
        yield ratio("portal to an AIP, million / many", whole, usual_check + usual_archiving, MOST_GROWTH)
        yield within_memory("archiving, million", memory)
        yield from page_times(client, large, client.check(FLAWED)[0])


def huge(runs: int) -> Iterator[Result]:
    """an 8 GB package through the portal to an AIP, once, against one of 80 MB"""
    small, large = _peak_megabytes(MODEST), _peak_megabytes(HUGE)
    yield Result(
        "portal, huge - modest: memory", f"{large:.0f} MB against {small:.0f} MB", large - small, 100, "MB"
    )


def _check_with_company(client: Client) -> tuple[str, float, list[float]]:
    """Returns the large submission, its seconds, and those of the small ones that were sent during its
    check.
    """
    large, sent = client.upload(MILLION)
    checked = Event()

    def send_small_ones() -> list[float]:
        seconds = [client.check(SMALL)[1]]
        while not checked.wait(_SECONDS_BETWEEN_SMALL_PACKAGES):
            seconds.append(client.check(SMALL)[1])
        return seconds

    with ThreadPoolExecutor(1) as thread:
        small = thread.submit(send_small_ones)
        try:
            client.await_state(large, "in_review")
        finally:
            checked.set()
        return large, time.perf_counter() - sent, small.result()


def _peak_megabytes(shape: Shape) -> float:
    shape.zip()
    with fresh_portal() as client, PeakMemory(client.portal.descendants) as memory:
        submission, check = client.check(shape)
        print(
            f"  {shape.name}: report {check:.1f} s, AIP {client.archive(submission):.1f} s", file=sys.stderr
        )
    return memory.bytes / 10**6
