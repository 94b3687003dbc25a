"""The private folder that holds the sockets of the embedded PostgreSQL and Redis.

A socket's path has room for about 100 bytes, so it cannot lie in a data folder of any depth.
"""

import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote

PREFIX = "accessio-sockets-"
SHORT_AND_PLAIN = re.compile(r"[\w/.-]{1,55}", re.ASCII)


@dataclass(frozen=True)
class Sockets:
    folder: Path

    @classmethod
    def create(cls) -> Self:
        """Makes a new folder with a short path, which only this user can enter."""
        parent = tempfile.gettempdir()
        return cls(
            Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent if SHORT_AND_PLAIN.fullmatch(parent) else "/tmp"))
        )

    @classmethod
    def behind(cls, link: Path) -> Self:
        """Returns the sockets behind a link.

        After a reboot anybody can create a folder of the linked name, so only our own is followed.
        """
        target = link.resolve()
        ours = (
            target.name.startswith(PREFIX) and target.is_dir() and target.stat().st_uid == link.lstat().st_uid
        )
        return cls(target if ours else link.with_name("not-running"))

    @property
    def redis(self) -> Path:
        return self.folder / "redis"

    @property
    def redis_url(self) -> str:
        return f"unix://{quote(os.fsencode(self.redis))}"

    @property
    def database_url(self) -> str:
        """The embedded cluster serves one portal, so that uses the database which initdb made."""
        return f"postgresql://accessio@{quote(os.fsencode(self.folder), safe='')}:5432/postgres"

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
