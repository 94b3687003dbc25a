"""Time and memory, and how a result is shown beside its target."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Self

import psutil

_SECONDS_BETWEEN_SAMPLES = 0.5
_SHARE_OF_A_CORE = 0.03
"""A sample of gigabytes is costly, and must not slow down the work that is timed meanwhile."""

Run = Callable[[], float]
"""Does the work once, and gives the seconds that count."""


@dataclass(frozen=True)
class Result:
    work: str
    figures: str
    value: float
    limit: float
    unit: str = ""

    @property
    def is_met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        value = f"{self.value:.{0 if self.unit in ('MB', 'MiB', 'ms') else 2}f} {self.unit}"
        target = f"{'met' if self.is_met else 'MISSED'}: at most {self.limit:g} {self.unit}"
        return f"{self.work:<54} {self.figures:<30} {value:>9}  {target}".rstrip()


def ratio(work: str, seconds: float, compared: float, limit: float) -> Result:
    return Result(work, f"{seconds:.1f} s against {compared:.1f} s", seconds / compared, limit)


def medians(runs: int, contenders: Mapping[str, Run]) -> dict[str, float]:
    """Returns each one's median.

    They take turns, back and forth, so that a change in the machine's speed falls on all alike.
    """
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for turn in range(runs):
        for name in reversed(seconds) if turn % 2 else seconds:
            seconds[name].append(contenders[name]())
    for name, each in seconds.items():
        print(f"  {name}: {', '.join(f'{one:.2f}' for one in each)} s", file=sys.stderr)
    return {name: median(each) for name, each in seconds.items()}


def timed(*command: str | Path, cwd: str | None = None, status: int = 0) -> float:
    """Returns the seconds that a command takes. Any other exit status than `status` ends the benchmark."""
    started = time.perf_counter()
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode != status:
        raise SystemExit(
            f"{command} ended with status {done.returncode}:\n{done.stdout[-2000:]}{done.stderr}"
        )
    return time.perf_counter() - started


class PeakMemory:
    """Samples the PSS of some processes together, in which a page that they share counts once."""

    def __init__(self, processes: Callable[[], Iterable[psutil.Process]]) -> None:
        self.bytes = 0
        self._processes = processes
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._thread.join()

    def _watch(self) -> None:
        cost = 0.0
        while not self._stop.wait(max(_SECONDS_BETWEEN_SAMPLES, cost / _SHARE_OF_A_CORE)):
            started = time.thread_time()
            self.bytes = max(self.bytes, sum(map(_proportional_size, self._processes())))
            cost = time.thread_time() - started


def _proportional_size(process: psutil.Process) -> int:
    with suppress(psutil.NoSuchProcess):
        return process.memory_full_info().pss
    return 0
