"""The data folder: where its parts lie, and the lock that gives it to one portal at a time."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ingest.durable import whole_file
from ingest.errors import SystemFault

DEFAULT_FOLDER = ".accessio"


class FolderInUse(SystemFault):
    """Another process holds the data folder."""


@dataclass(frozen=True)
class DataFolder:
    """The places in a data folder that `accessio serve` keeps for itself."""

    path: Path

    @classmethod
    def from_environment(cls) -> Self:
        """Returns the folder that ACCESSIO_DATA names, or the default one."""
        return cls(Path(os.environ.get("ACCESSIO_DATA") or DEFAULT_FOLDER).expanduser().resolve())

    @property
    def secret_key(self) -> Path:
        return self.path / "secret-key"

    @property
    def demo_accounts(self) -> Path:
        return self.path / "demo-accounts.json"

    @property
    def postgres(self) -> Path:
        return self.path / "postgres"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def run(self) -> Path:
        """What describes the running portal and means nothing once it has stopped."""
        return self.path / "run"

    @property
    def processes(self) -> Path:
        return self.run / "processes.json"

    @property
    def address(self) -> Path:
        """Holds the URL of the latest start, for the links that `accessio manage` makes."""
        return self.run / "address"

    @property
    def sockets(self) -> Path:
        """A link to the folder of the embedded services' sockets."""
        return self.run / "sockets"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Creates the folder and holds it. The kernel frees the lock however this process ends."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        for folder in (self.path, self.run, self.logs):
            folder.mkdir(mode=0o700, exist_ok=True)
        with (self.run / "lock").open("a+") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.seek(0)
                raise FolderInUse(
                    f"Accessio is already running on the data folder {self.path} (process {lock.read()}). "
                    "Stop it first, or choose another folder."
                ) from None
            lock.truncate(0)
            print(os.getpid(), end="", file=lock, flush=True)
            yield

    def ensure_secret_key(self) -> None:
        """Writes a new secret key unless the folder has one."""
        if not self.secret_key.exists():
            write_private(self.secret_key, secrets.token_urlsafe(48))


def write_private(path: Path, content: str) -> None:
    """Writes a file that only its owner can read, whole or not at all."""
    with whole_file(path) as stream:
        os.fchmod(stream.fileno(), 0o600)
        stream.write(content.encode())
