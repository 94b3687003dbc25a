"""The kind of AIP store that is a folder on a mounted disk, with a folder for each AIP."""

import errno
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO
from uuid import UUID

from django.conf import settings

from ingest.container import chunk_stream
from ingest.durable import forget_cached, sync_folder, whole_file
from ingest.packages.aip import Auditor, Fault, Package, StoredAip, Terms, open_aip, write_aips
from ingest.packages.aip.bags.fixity import stream_faults, verified
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.bags.mending import SET_ASIDE, Mender, Source, set_aside
from ingest.packages.aip.bags.staging import discard_leftovers, staging_folder
from ingest.packages.aip.bags.streams import (
    BagFile,
    empty_folders,
    folder_files,
    read_in_bag,
    tar_chunks,
    tar_files,
)
from ingest.packages.aip.layout import SUMMARY, SUPPLEMENT, TAG_FILES, TAG_MANIFEST
from ingest.packages.aip.ledger import folder as ledgers
from ingest.packages.aip.ledger.entries import BrokenLedger, Entry, Head
from ingest.packages.aip.writing.batches import BatchRunner
from ingest.packages.migration.migrating import Migrated, Migration, later_versions, migrate
from ingest.progress import Progress
from portal.storage import disk
from portal.storage.names import keeps_names
from portal.storage.stores import MARK, AipStore, HeadMark, Identity, NotDeleted, StoreDown

AipId = UUID | str


class FolderStore(AipStore):
    """A store that keeps AIPs as plain bags, which open without the portal."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.location = str(root)
        self._mender = Mender(root)

    def folder_of(self, aip_id: AipId) -> Path:
        """Returns the folder of an AIP, whether or not it exists."""
        return self.root / str(aip_id)

    def probe(self, is_new: bool) -> int:
        if is_new and self.root.is_dir():
            (self.root / MARK).open("ab").close()
        self._require_mounted()
        return disk.free_bytes(self.root)

    def identity(self) -> Identity | None:
        with suppress(FileNotFoundError, NotADirectoryError):
            return Identity.from_text((self.root / MARK).read_bytes())
        return None

    def write_identity(self, identity: Identity) -> None:
        self._require_mounted()
        with whole_file(self.root / MARK) as mark:
            mark.write(identity.text())

    def names(self) -> list[str]:
        self._require_mounted()
        names = (path.name for path in self.root.iterdir())
        return sorted(name for name in names if not name.startswith(".") and name != "lost+found")

    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        self._require_mounted()
        bag = self.folder_of(name)
        yield from folder_files(bag, wanted)
        yield from empty_folders(bag) if wanted else ()

    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        self._require_mounted()
        for fault in auditor.faults(self.folder_of(name), seal):
            self._require_mounted()  # It may have gone while it was being read.
            yield fault

    def take_copy(
        self, name: str, seal: str, size: int, source: AipStore, on_file: Callable[[], None]
    ) -> None:
        self._require_mounted()
        if not self.folder_of(name).exists():
            self._require_room(size)
        self.mend(name, seal, {source.location: partial(source.files, name)}, on_file)
        if not self.folder_of(name).is_dir():
            raise DamagedAip(self.folder_of(name), "the copy in the main store")

    def mend(
        self, name: str, seal: str, sources: Mapping[str, Source], on_file: Callable[[], None]
    ) -> list[str]:
        """Mends what it can of an AIP, and returns the names of the sources that it drew on."""
        self._require_mounted()
        return self._mender.mend(name, seal, sources, on_file)

    def delete(self, name: str) -> None:
        self._require_mounted()
        for folder in (self.root / SET_ASIDE / name, self.folder_of(name)):
            with deleting():
                shutil.rmtree(folder)

    def head_marks(self) -> dict[str, HeadMark]:
        heads = (self.head(path.stem) for path in (self.root / ledgers.HEADS).glob("[!.]*.json"))
        return {head.fonds: HeadMark(head.number, head.sha512) for head in heads if head}

    def head(self, fonds: str) -> Head | None:
        self._require_mounted()
        with suppress(BrokenLedger):
            return ledgers.read_head(self.root, fonds)
        return None

    def write_head(self, head: Head) -> None:
        self._require_mounted()
        ledgers.write_head(self.root, head)

    def delete_abandoned(self, being_written: set[UUID]) -> None:
        """Deletes the half-written AIPs of killed workers, except those of the given submissions."""
        # A run of `accessio aip` may be writing to the same store, so only what has long lain still goes.
        discard_leftovers(self.root, being_written, time.time() - disk.ABANDONED_AFTER.total_seconds())

    def _require_room(self, size: int) -> None:
        if not disk.has_room(size, self.root):
            raise StoreDown(f"{self.root} has no room for {size:,} more bytes.")

    def _require_mounted(self) -> None:
        if not os.path.isdir(self.root):  # noqa: PTH112 (unlike Path.is_dir, it does not raise)
            raise StoreDown(
                f"The folder {self.root} does not exist. Mount its disk. "
                f"If it is new or lost for good, create it with an empty file {MARK} in it."
            )
        if not os.path.isfile(self.root / MARK):  # noqa: PTH113
            raise StoreDown(
                f"{self.root} lacks the file {MARK}. Mount its disk, or create that file on a new one."
            )


@contextmanager
def deleting() -> Iterator[None]:
    """Lets a deletion find nothing, and turns a file system's refusal into NotDeleted."""
    try:
        with suppress(FileNotFoundError):
            yield
    except OSError as fault:
        if fault.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise NotDeleted(f"The file system refuses to delete it: {fault.strerror}.") from fault
        raise


class MainStore(FolderStore):
    """The store in the data folder, into which submissions are archived and from which DIPs are built."""

    def write(self, package: Package, terms: Terms, progress: Progress, crew: BatchRunner) -> list[StoredAip]:
        """Writes and verifies the AIPs of a package. It finishes what an earlier try has begun."""
        folders = write_aips(package, terms, self.root, progress, settings.DISK_RESERVE_BYTES, crew)
        return [open_aip(folder) for folder in folders]

    def open(self, aip_id: AipId) -> StoredAip:
        """Opens an AIP for the engine. Raises InputError if it is missing or damaged."""
        if not self.folder_of(aip_id).exists():
            raise DamagedAip(self.folder_of(aip_id), "its folder", "is missing")
        return open_aip(self.folder_of(aip_id))

    def migrate(self, aip: StoredAip, migration: Migration, progress: Progress) -> Migrated:
        """Writes and verifies a new version of an AIP, with copies of the wanted files."""
        return migrate(aip, self.root, migration._replace(keep_free=settings.DISK_RESERVE_BYTES), progress)

    def later_versions(self, aip: StoredAip) -> list[StoredAip]:
        """Returns the versions of an AIP that follow it in the store."""
        return list(later_versions(aip, self.root))

    def write_entry(self, entry: Entry) -> str:
        """Writes an entry of a ledger, unless it is there, and returns the seal of its bag."""
        self._require_mounted()
        return ledgers.write_entry(self.root, entry)

    def has_entry(self, name: AipId) -> bool:
        """Tells whether the bag of this name holds an entry of a ledger."""
        return ledgers.is_supplement(self.folder_of(name))

    def read_entry(self, name: AipId) -> Entry:
        """Returns an entry of a ledger. Raises InputError if it is missing or damaged."""
        return ledgers.read_entry(self.folder_of(name))

    def read(self, aip_id: AipId, path: str) -> BinaryIO:
        """Opens one file of an AIP, by its path in the bag."""
        return (self.folder_of(aip_id) / path).open("rb")

    def submission_of(self, name: str) -> str | None:
        """Returns the id of the submission that an AIP says it comes from, unverified."""
        with suppress(OSError, ValueError, KeyError, TypeError), self.read(name, SUMMARY) as summary:
            return str(json.load(summary)["submission"])
        return None

    def probe(self, is_new: bool) -> int:
        if is_new:
            self.root.mkdir(exist_ok=True)
        return super().probe(is_new)

    def has_bags(self) -> bool:
        """Tells whether anything lies in the folder, even if that is not set up as a store."""
        return any(self.root.glob("[!.]*"))


class FolderReplica(FolderStore):
    """A replica in a folder. A bag whose names its file system cannot keep lies there as one tar instead."""

    def names(self) -> list[str]:
        return sorted({name.removesuffix(".tar") for name in super().names()})

    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        if not self._tar_of(name).exists():
            return super().files(name, wanted)
        return tar_files(name, chunk_stream(read_in_bag(self.root, self._tar_of(name).name)))

    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        if not self._tar_of(name).exists():
            yield from super().faults(name, seal, auditor)
            return
        forget_cached(self._tar_of(name))
        for fault in stream_faults(self.files(name), seal, auditor.on_file):
            self._require_mounted()
            yield fault

    def take_copy(
        self, name: str, seal: str, size: int, source: AipStore, on_file: Callable[[], None]
    ) -> None:
        self._require_mounted()
        tar = self._tar_of(name)
        if not tar.exists() and self._can_hold(name, source):
            super().take_copy(name, seal, size, source, on_file)
            return
        self._require_room(size)
        with staging_folder(self.root, UUID(name)) as staging:
            with whole_file(staging / tar.name) as stream:
                for chunk in tar_chunks(name, verified(source.files(name), name, seal)):
                    stream.write(chunk)
                    on_file()
            set_aside(self.root, name, [tar, self.folder_of(name)])
            (staging / tar.name).rename(tar)
        sync_folder(self.root)

    def delete(self, name: str) -> None:
        super().delete(name)
        with deleting():
            self._tar_of(name).unlink()

    def _tar_of(self, name: str) -> Path:
        return self.root / f"{name}.tar"

    def _can_hold(self, name: str, source: AipStore) -> bool:
        with staging_folder(self.root, UUID(name)) as staging:
            return keeps_names(staging, (file.path for file in source.files(name)))


def entry_source(entry: Entry) -> Source:
    """Returns an entry of a ledger as a source from which its bag can be mended."""

    def files(wanted: Collection[str]) -> Iterator[BagFile]:
        with tempfile.TemporaryDirectory() as folder:
            ledgers.write_bag(Path(folder), entry)
            yield from folder_files(Path(folder), wanted)

    return files


def ledger_files(head: Head, entries: Iterable[Entry]) -> Iterator[tuple[str, Iterable[BagFile]]]:
    """Yields the folders that a ledger has in a store, each with its files."""
    for entry in entries:
        yield entry.name, entry_source(entry)([TAG_MANIFEST, *TAG_FILES, SUPPLEMENT])
    yield ledgers.HEADS, [BagFile(f"{head.fonds}.json", len(text := head.text()), time.time(), [text])]


def main_store() -> MainStore:
    """Returns the store in the data folder."""
    return MainStore(disk.data_folder() / settings.AIP_STORE)


def connect(location: str) -> FolderStore:
    """Returns the replica in a folder."""
    return FolderReplica(Path(location))
