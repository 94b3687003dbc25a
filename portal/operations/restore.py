"""Puts a backup into an empty database and a data folder. It overwrites nothing."""

import os
import shutil
from pathlib import Path

from django.core.management import call_command
from django.db import connection

from ingest.errors import InputError, SystemFault
from portal.operations.backup import DATABASE, FILES, BackupEntry, entries, link_or_copy
from portal.operations.dump import load_database
from portal.storage.disk import data_folder, sha256_of
from portal.submissions.services.resumable import forget_unfinished


def restore(backup: Path) -> None:
    """Restores a backup.

    The database comes last and in one transaction, so an interrupted restore can simply be repeated.
    """
    if connection.introspection.table_names():
        raise InputError("The database is not empty. Restore into a new data folder or a new database.")
    for entry in entries(backup):
        _verify(backup, entry)
    data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    for entry in entries(backup):
        if entry.path != DATABASE:
            _put_back(backup, entry)
    os.sync()
    load_database(backup / DATABASE)
    call_command("migrate", interactive=False, verbosity=0)
    forget_unfinished()


def _verify(backup: Path, entry: BackupEntry) -> None:
    source = backup / entry.path
    if entry.sha256 and not entry.same_as and not (source.is_file() and sha256_of(source) == entry.sha256):
        raise InputError(f"The backup is damaged: {entry.path} is missing or changed. Nothing was restored.")
    if entry.path != DATABASE:
        target = _target(entry.path)
        if entry.sha256 and target.exists() and sha256_of(target) != entry.sha256:
            raise InputError(f"{target} exists and differs from the backup's. Nothing was restored.")


def _put_back(backup: Path, entry: BackupEntry) -> None:
    target = _target(entry.path)
    if entry.sha256 is None:
        target.mkdir(exist_ok=True)
    elif not target.exists():
        partial = target.with_name(".restoring")
        partial.unlink(missing_ok=True)
        if entry.same_as:
            link_or_copy(_target(entry.same_as), partial)
        else:
            shutil.copy2(backup / entry.path, partial)
            if sha256_of(partial) != entry.sha256:
                raise SystemFault(f"The copy of {entry.path} differs from its original. Check the disk.")
        partial.rename(target)


def _target(path: str) -> Path:
    top, *parts = Path(path).parts
    if top != FILES or ".." in parts:
        raise InputError(f"The backup is damaged: it names {path}, which is outside {FILES}/.")
    return Path(data_folder(), *parts)
