"""The rows that measure how work on the holdings grows with a fonds and its ledger."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.client import Client, fresh_portal
from benchmarks.measuring import Result, medians, ratio, timed
from benchmarks.packages import WORK
from tests.support.portal_process import ACCESSIO
from tests.support.sip_builder import Sip, period

_TURNS_PER_RUN = 7
_AT_ONCE = 10
_EAGER, _CALM = 0.02, 0.5
"""The seconds between polls while the clock runs, and while a fonds is filled."""


class Fonds:
    """The one fonds of a portal. Its first delivery has the code D0, and a dossier D0.3."""

    def __init__(self, client: Client) -> None:
        self._producer, self._archivist = client.portal.api("producer"), client.portal.api("archivist")
        self._codes, self._notes = count(), count()

    def fill(self, size: int) -> None:
        """Gives it `size` deliveries, and an amendment in each."""
        self.accrue()
        for start in range(1, size, _AT_ONCE):
            sent = [self._send(_sip()) for _ in range(min(_AT_ONCE, size - start))]
            for submission in [self._accept(self._settled(each, "in_review", _CALM)) for each in sent]:
                self._settled(submission, "archived", _CALM)
            print(f"  {start + len(sent)} of {size} deliveries", end="\r", file=sys.stderr)
        for number in range(size):
            self.amend(f"D{number}.3")

    def amend(self, unit: str = "D1.3") -> float:
        """Returns the seconds until an amendment is stored and shown."""
        change = {"unit": unit, "note": f"Note {next(self._notes)}", "reason": "A benchmark"}
        return _seconds(lambda: self._post("/holdings/amendments", change))

    def accrue(self, sip: Sip | None = None, **options: bool) -> float:
        """Returns the seconds from the acceptance of one more delivery until it is archived."""
        submission = self._settled(self._send(sip or _sip()), "in_review")
        return _seconds(lambda: self._settled(self._accept(submission, **options), "archived"))

    def hand_out(self) -> float:
        """Returns the seconds from the order of one dossier's DIP until it is ready."""
        order = {"units": ["D2.3"], "archive": "Example Archive"}
        return _seconds(lambda: self._settled(f"/dips/{self._post('/dips', order)['id']}", "ready"))

    def _send(self, sip: Sip) -> str:
        with tempfile.TemporaryDirectory(dir=WORK) as folder:
            return f"/submissions/{self._producer.submit(sip.write_zip(Path(folder)))}"

    def _accept(self, submission: str, **options: bool) -> str:
        number = next(self._codes)
        terms = {"reference_code": f"D{number}", "accrual_to": "D0" if number else None}
        self._post(f"{submission}/accept", terms | options)
        return submission

    def _post(self, path: str, body: object) -> Any:
        if not (response := self._archivist.post(path, json=body)).ok:
            raise SystemExit(f"{path}: {response.text}")
        return response.json()

    def _settled(self, path: str, expected: str, pause: float = _EAGER) -> str:
        while (state := self._archivist.get(path).json()["state"]) != expected:
            if state in ("invalid", "failed"):
                raise SystemExit(f"{path} ended as {state}.")
            time.sleep(pause)
        return path


def ledger(runs: int) -> Iterator[Result]:
    """an amendment, an accrual and a DIP in a fonds of 1,000 deliveries and amendments, against one of 10"""
    with fresh_portal() as one, fresh_portal() as other:
        large, small = Fonds(one), Fonds(other)
        large.fill(1000)
        small.fill(10)
        for name, work in (("amendment", Fonds.amend), ("accrual", Fonds.accrue), ("DIP", Fonds.hand_out)):
            contenders = {f"{name}, 1,000": partial(work, large), f"{name}, 10": partial(work, small)}
            among_many, among_few = medians(runs * _TURNS_PER_RUN, contenders).values()
            figures = f"{among_many * 1000:.0f} ms against {among_few * 1000:.0f} ms"
            yield Result(f"{name}, 1,000 deliveries / 10", figures, among_many / among_few, 1.5)


def idle_conversion(runs: int) -> Iterator[Result]:
    """convert with nothing to do, on 150 AIPs with 150 amendments, against 15 with 15"""
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as work:
        stores = {f"{size} AIPs": _amended_store(size, Path(work, str(size))) for size in (150, 15)}
        contenders = {
            name: partial(timed, ACCESSIO, "convert", *store.glob("[!.]*"), "-o", store)
            for name, store in stores.items()
        }
        yield ratio(
            "convert with nothing to do, 150 x 150 / 15 x 15", *medians(runs, contenders).values(), 10
        )


def _amended_store(size: int, target: Path) -> Path:
    with fresh_portal() as client:
        (fonds := Fonds(client)).accrue(_sip(size), aip_per_dossier=True)
        for _ in range(size):
            fonds.amend("D0.3")
        client.portal.stop()
        return (client.portal.data / "aips").rename(target)


def _sip(dossier_count: int = 1) -> Sip:
    sip = Sip("5.0")
    sip.delivery.fields["bemerkung"] = str(time.time_ns())  # The portal takes the same bytes only once.
    sip.dossier.fields["entstehungszeitraum"] = period(1950, 1950)
    for number in range(1, dossier_count):
        dossier = sip.add_dossier(sip.position, titel=f"Dossier {number}")
        sip.add_document(f"content/n{number}.txt", f"Note {number}.\n".encode(), dossier)
    return sip


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
