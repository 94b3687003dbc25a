"""Puts a backup into an empty database and a data folder. It overwrites nothing."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import connection

from ingest.errors import InputError, SystemFault
from ingest.packages.aip.bags.manifest import stays_inside
from portal.holdings.models import Aip
from portal.holdings.services import fixity, identities, watch
from portal.holdings.services.rebuilding import catch_up
from portal.operations.backup import DATABASE, FILES, MANIFEST, BackupEntry, entries, link_or_copy
from portal.operations.dump import load_database
from portal.storage import disk
from portal.storage.disk import data_folder, sha256_of
from portal.storage.folder_store import main_store
from portal.storage.stores import MARK
from portal.submissions.services import upload_fixity
from portal.submissions.services.resumable import forget_unfinished


def restore(backup: Path) -> tuple[list[str], list[str]]:
    """Restores all that a backup has, damaged files too, and catches up with the stores.

    Returns what is wrong with the backup, and what could not be loaded from the stores.
    The database comes last and in one transaction, so an interrupted restore can simply be repeated.
    """
    if connection.introspection.table_names():
        raise InputError("The database is not empty. Restore into a new data folder or a new database.")
    listed = {entry.path: entry for entry in entries(backup)}
    flaws = dict(_flaws(backup, listed))
    present = [listed.get(path) or BackupEntry(path, None) for path in _paths(backup / FILES, FILES)]
    for entry in present:
        _require_free(entry, is_sound=entry.path not in flaws)
    data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    for entry in sorted(present, key=lambda entry: bool(entry.same_as)):
        _put_back(backup, entry, flaws)
    os.sync()
    problems = [f"{path} {flaw}." for path, flaw in flaws.items()]
    if DATABASE in flaws and (DATABASE in listed or not (backup / DATABASE).is_file()):
        return [*problems, "The database stays empty. Restore another backup's, or run rebuild_holdings."], []
    load_database(backup / DATABASE)
    call_command("migrate", interactive=False, verbosity=0)
    identities.forget_main_store()
    forget_unfinished()
    watch.note_restore()
    unloaded = catch_up().problems
    if not watch.is_behind():  # An audit could otherwise bring back what has been deleted since.
        _have_audited([PurePosixPath(path).parts[1:3] for path in flaws])
    return problems, unloaded


def _paths(folder: Path, name: str) -> Iterator[str]:
    """Yields all below a folder of the backup, whatever its manifest says. A folder precedes its content."""
    for path in folder.iterdir() if folder.is_dir() else ():
        yield f"{name}/{path.name}"
        yield from _paths(path, f"{name}/{path.name}")


def _flaws(backup: Path, listed: dict[str, BackupEntry]) -> Iterator[tuple[str, str]]:
    for path in (DATABASE, *_paths(backup / FILES, FILES)):
        if path not in listed and not (backup / path).is_dir():
            yield path, f"is not listed in {MANIFEST}"
    verified: set[str] = set()
    for path, sha256, same_as in listed.values():
        if not sha256 or not stays_inside(path):
            continue
        if (same_as and same_as in verified and _is_same_file(backup / path, backup / same_as)) or _checksum(
            backup / path
        ) == sha256:
            verified.add(path)
        else:
            yield path, "is missing or changed"


def _is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and one.samefile(other)


def _checksum(path: Path) -> str | None:
    with suppress(OSError):
        return sha256_of(path)
    return None


def _require_free(entry: BackupEntry, is_sound: bool) -> None:
    target = _target(entry.path)
    # One of these that is there stays, and the database catches up with it.
    if disk.is_of_heads(target) or target == main_store().root / MARK:
        return
    if is_sound and entry.sha256 and target.exists() and sha256_of(target) != entry.sha256:
        raise InputError(f"{target} exists and differs from the backup's. Nothing was restored.")


def _put_back(backup: Path, entry: BackupEntry, flaws: dict[str, str]) -> None:
    source, target = backup / entry.path, _target(entry.path)
    if source.is_dir():
        target.mkdir(exist_ok=True)
    elif not target.exists() and (entry.path not in flaws or _checksum(source)):
        partial = target.with_name(".restoring")
        partial.unlink(missing_ok=True)
        if (
            entry.same_as
            and not flaws.keys() & {entry.path, entry.same_as}
            and _target(entry.same_as).exists()
        ):
            link_or_copy(_target(entry.same_as), partial)
        else:
            shutil.copy2(source, partial)
            if entry.path not in flaws and sha256_of(partial) != entry.sha256:
                raise SystemFault(f"The copy of {entry.path} differs from its original. Check the disk.")
        partial.rename(target)


def _have_audited(places: list[tuple[str, ...]]) -> None:
    """Audits the AIPs and uploads that came back damaged, which mends those that other copies can."""
    for place in set(places):
        with suppress(ValueError, ValidationError):
            folder, name = place
            if folder == settings.AIP_STORE:
                fixity.record_audits(fixity.examine(Aip.bags.filter(pk=name)))
            elif folder == disk.SUBMISSIONS:
                for submission in upload_fixity.audited_uploads().filter(pk=name):
                    upload_fixity.audit_upload(submission)


def _target(path: str) -> Path:
    return Path(data_folder(), *PurePosixPath(path).parts[1:])
