"""A backup is a folder: database.sql.gz, files/ with the data folder's content, and their checksums.

The database is dumped first. A file is on disk before the database names it and never changes, so a copy
made afterwards holds all that the dump refers to, even while the portal runs. For the same reason, the
ledgers' heads are copied before the entries that they name.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from ingest.durable import sync_folder
from ingest.errors import InputError
from ingest.packages.aip import Auditor
from ingest.packages.aip.ledger.folder import HEADS
from portal.holdings.models import Aip
from portal.operations.dump import dump_database
from portal.storage import disk
from portal.storage.disk import sha256_of
from portal.submissions.queries.lifecycle import with_upload

DATABASE = "database.sql.gz"
FILES = "files"
MANIFEST = "manifest.jsonl"
END_OF_MANIFEST = '"end"\n'


class BackupEntry(NamedTuple):
    path: str
    """Relative to the backup."""
    sha256: str | None
    """None for a folder."""
    same_as: str | None = None
    """The path of an earlier entry, of which this one is a hard link."""


def back_up(target: Path, with_files: bool) -> None:
    """Writes a backup, which appears whole or not at all."""
    if target.exists():
        raise InputError(f"{target} exists already. Name a new folder for each backup.")
    if target.is_relative_to(disk.data_folder()):
        raise InputError(f"{target} lies in the data folder, and would be lost together with it.")
    if not disk.data_folder().is_dir():
        raise InputError(f"The data folder {disk.data_folder()} does not exist. Check ACCESSIO_DATA.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.partial-", dir=target.parent) as name:
        draft = Path(name)
        dump_database(draft / DATABASE)
        with (draft / MANIFEST).open("w") as manifest:
            print(json.dumps(BackupEntry(DATABASE, sha256_of(draft / DATABASE))), file=manifest)
            for entry in _Copier(draft).data_folder() if with_files else ():
                print(json.dumps(entry), file=manifest)
            manifest.write(END_OF_MANIFEST)
        os.sync()
        draft.rename(target)
    sync_folder(target.parent)


def flawed_uploads(backup: Path, begun: datetime) -> list[str]:
    """Returns the uploads that the backup should hold, but lacks or has with another checksum than on
    arrival.
    """
    kept = with_upload().filter(created_at__lt=begun).only("sha256")
    expected = {
        BackupEntry(f"{FILES}/{each.path.relative_to(disk.data_folder())}", each.sha256) for each in kept
    }
    expected.difference_update(BackupEntry(entry.path, entry.sha256) for entry in entries(backup))
    return sorted(entry.path.removeprefix(f"{FILES}/") for entry in expected)


def flawed_aips(backup: Path, begun: datetime) -> list[str]:
    """Reads the backup's AIPs, and returns the first fault of each that is not as it was archived."""
    auditor, flawed = Auditor(), []
    for aip in Aip.bags.filter(created_at__lt=begun).iterator():
        place = f"{settings.AIP_STORE}/{aip.pk}"
        is_published_since = (
            aip.audited_at and aip.audited_at >= begun and not (backup / FILES / place).exists()
        )
        if not is_published_since and (fault := next(auditor.faults(backup / FILES / place, aip.seal), None)):
            flawed.append(f"{place} ({fault})")
    return flawed


def entries(backup: Path) -> Iterator[BackupEntry]:
    """Yields the lines of a backup's manifest that can be read."""
    if not (backup / MANIFEST).is_file():
        raise InputError(f"{backup} is not a backup: it has no {MANIFEST}.")
    with (backup / MANIFEST).open(errors="replace") as manifest:
        for line in manifest:
            with suppress(ValueError, TypeError):
                if line != END_OF_MANIFEST and isinstance(
                    (entry := BackupEntry(*json.loads(line))).path, str
                ):
                    yield entry


def link_or_copy(source: Path, target: Path) -> None:
    """Makes a hard link, or else a copy.

    Some file systems have no hard links, and all have a most for one file.
    """
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _heads_first(folder: Path) -> Iterator[Path]:
    if disk.is_of_heads(heads := folder / HEADS) and heads.is_dir():
        yield heads
    yield from (path for path in folder.iterdir() if path != heads or not disk.is_of_heads(heads))


@dataclass
class _Copier:
    draft: Path
    linked: dict[tuple[int, ...], BackupEntry] = field(default_factory=dict)
    """The first copy of each file that has several names. AIPs share their large header files that way."""

    def data_folder(self) -> Iterator[BackupEntry]:
        (self.draft / FILES).mkdir()
        return self._copy(disk.lasting_parts(), FILES)

    def _copy(self, sources: Iterable[Path], parent: str) -> Iterator[BackupEntry]:
        for source in sources:
            path = f"{parent}/{source.name}"
            try:
                if not source.is_dir():
                    yield self._copy_file(source, path)
                elif not disk.is_unfinished_aip(source):
                    (self.draft / path).mkdir()
                    yield BackupEntry(path, None)
                    yield from self._copy(_heads_first(source), path)
            except FileNotFoundError:
                # The running portal may delete an expired trial check under our hands.
                if os.path.lexists(source):
                    raise

    def _copy_file(self, source: Path, path: str) -> BackupEntry:
        status = source.stat()
        identity = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)
        if first := self.linked.get(identity):
            link_or_copy(self.draft / first.path, self.draft / path)
            return BackupEntry(path, first.sha256, first.path)
        shutil.copy2(source, self.draft / path)
        entry = BackupEntry(path, sha256_of(self.draft / path))
        if status.st_nlink > 1:
            self.linked[identity] = entry
        return entry
