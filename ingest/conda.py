"""Installs one conda package into a folder of its own. `Program.install` runs this module as a process.

Progress goes to standard error, and the reason of a failure to standard output.
"""

import asyncio
import fcntl
import os
import shutil
import signal
import sys
import time
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

import rattler
from rattler.install import InstallerReporter
from rattler.networking import RetryMiddleware

from ingest.durable import whole_file
from ingest.programs import MARKER, channel, is_complete

PATIENCE_SECONDS = 120
"""For the channel's index, and for each next piece of a download. A firewall may drop packets in silence."""
_STEPS = 5


def install(prefix: Path, file: str, title: str, wanted: str, portable_from: str = "") -> None:
    """Installs what the match spec `wanted` names, with all that it needs, unless its `file` is there.

    One process at a time does so, and the others wait for it. The folder's path is built into the programs,
    so it cannot be filled under another name. A marker says instead that it is complete.
    """
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with prefix.with_name(f".{prefix.name}.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            _say(f"Waiting for another process, which installs {title}.")
            fcntl.flock(lock, fcntl.LOCK_EX)
        if is_complete(prefix, file):
            return
        downloads = prefix.with_name(f".{prefix.name}.downloads")
        try:
            shutil.rmtree(downloads, ignore_errors=True)
            _say(f"Installing {title} from {_mirror()[0]} into {prefix}")
            asyncio.run(_fill(prefix, downloads, wanted, portable_from))
        finally:
            shutil.rmtree(downloads, ignore_errors=True)
        _sync(prefix)
        with whole_file(prefix / MARKER) as marker:
            marker.write(bytes(prefix))
        _say(f"{title} is installed.")


async def _fill(prefix: Path, downloads: Path, wanted: str, portable_from: str) -> None:
    address, headers = _mirror()
    client = rattler.Client([RetryMiddleware(1)], headers=headers)
    gateway = rattler.Gateway(cache_dir=downloads / "index", client=client)
    async with asyncio.timeout(PATIENCE_SECONDS):
        records = await _choose(gateway, address, wanted, portable_from)
    # Only now, so that a copy which was merely moved is not lost for want of a network.
    if prefix.exists():
        (prefix / MARKER).unlink(missing_ok=True)
        shutil.rmtree(prefix)
    # The methods that it inherits do nothing, which mypy takes for abstract.
    progress = _Progress(sum(record.size or 0 for record in records))  # type: ignore[abstract]
    work = asyncio.ensure_future(
        rattler.install(
            records,
            prefix,
            cache_dir=downloads / "packages",
            platform=rattler.Subdir(portable_from) if portable_from else None,
            execute_link_scripts=False,
            client=client,
            reporter=progress,
        )
    )
    while not work.done():
        await asyncio.wait([work], timeout=1)
        if progress.has_stalled():
            raise TimeoutError
    work.result()


async def _choose(
    gateway: rattler.Gateway, address: str, wanted: str, portable_from: str
) -> list[rattler.RepoDataRecord]:
    """Returns the packages to install, all from the one channel."""
    if not portable_from:
        machine = rattler.VirtualPackage.detect()
        return await rattler.solve(
            [address], [wanted], gateway, virtual_packages=machine, channel_relations="disabled"
        )
    platforms = [rattler.Subdir(portable_from), rattler.Subdir("noarch")]
    found = await gateway.query([address], platforms, [wanted], recursive=False, channel_relations="disabled")
    if not (builds := [record for records in found for record in records]):
        raise LookupError(f"It has no package {wanted}.")
    return [max(builds, key=lambda record: record.build_number)]


def _mirror() -> tuple[str, dict[str, str]]:
    """Returns the channel's address, and apart from it its login, which no message or file may repeat."""
    address = urlsplit(channel())
    login, _, host = address.netloc.rpartition("@")
    if not login:
        return channel(), {}
    header = f"Basic {b64encode(unquote(login).encode()).decode()}"
    return address._replace(netloc=host).geturl(), {"Authorization": header}


class _Progress(InstallerReporter):
    """Tells of the downloads in a few lines, which suit a log as well as a terminal."""

    def __init__(self, total: int) -> None:
        self._total, self._told = total, 0
        self._received: dict[int, int] = {}
        self._running: set[int] = set()
        self._last_heard = time.monotonic()

    def has_stalled(self) -> bool:
        return bool(self._running) and time.monotonic() > self._last_heard + PATIENCE_SECONDS

    def on_populate_cache_start(self, operation: int, package_name: str) -> int:
        self._running.add(operation)
        self._last_heard = time.monotonic()
        return operation

    def on_download_start(self, cache_entry: int) -> int:
        return cache_entry

    def on_download_progress(self, download_idx: int, progress: int, total: int | None) -> None:
        self._received[download_idx], self._last_heard = progress, time.monotonic()
        received = sum(self._received.values())
        if self._total and (step := received * _STEPS // self._total) > self._told:
            self._told = step
            _say(f"  {received / 1e6:.0f} of {self._total / 1e6:.0f} MB")

    def on_populate_cache_complete(self, cache_entry: int) -> None:
        self._running.discard(cache_entry)
        self._last_heard = time.monotonic()


def _sync(prefix: Path) -> None:
    """Syncs all files and folders, so that after a power cut the marker stands for no empty ones."""
    for path in (prefix, *prefix.rglob("*")):
        if not path.is_symlink():
            descriptor = os.open(path, os.O_RDONLY)
            os.fsync(descriptor)
            os.close(descriptor)


def _say(line: str) -> None:
    with suppress(OSError):  # A closed terminal is no reason to stop.
        os.write(2, os.fsencode(f"{line}\n"))


def main(prefix: str, *arguments: str) -> int:
    """Runs `install`, and returns the exit status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # The caller says that it was interrupted.
    try:
        install(Path(prefix), *arguments)
    except TimeoutError:
        print(f"{_mirror()[0]} was silent for {PATIENCE_SECONDS} s.")
    except OSError as error:
        print(f"{error}. ACCESSIO_PROGRAMS names another folder.")
    except Exception as error:  # rattler's errors have no base of their own.
        causes = [" ".join(cause.split()) for cause in str(error).split("Caused by:")]
        print(": ".join(dict.fromkeys([f"From {_mirror()[0]}", causes[0], causes[-1]])))
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
