"""The kind of AIP store that is a folder on a mounted disk, with a folder for each AIP."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from uuid import UUID

from django.conf import settings

from ingest.packages.aip import Auditor, Fault, Package, StoredAip, Terms, open_aip, write_aips
from ingest.packages.aip.export import zip_chunks
from ingest.packages.aip.staging import discard_leftovers
from ingest.packages.aip.stored import DamagedAip
from ingest.progress import Progress
from portal.storage import disk
from portal.storage.stores import AipId, AipStore


class FolderStore(AipStore):
    """A store that keeps AIPs as plain bags, which open without the portal."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.location = str(root)

    def folder_of(self, aip_id: AipId) -> Path:
        """Returns the folder of an AIP, whether or not it exists."""
        return self.root / str(aip_id)

    def exists(self) -> bool:
        return self.root.is_dir()

    def names(self) -> list[str]:
        names = (path.name for path in self.root.iterdir())
        return sorted(name for name in names if not name.startswith(".") and name != "lost+found")

    def holds(self, aip_id: AipId) -> bool:
        return self.folder_of(aip_id).is_dir()

    def write(self, package: Package, terms: Terms, progress: Progress) -> list[StoredAip]:
        folders = write_aips(package, terms, self.root, progress, keep_free=settings.DISK_RESERVE_BYTES)
        return [open_aip(folder) for folder in folders]

    def open(self, aip_id: AipId) -> StoredAip:
        if not self.folder_of(aip_id).exists():
            raise DamagedAip(self.folder_of(aip_id), "its folder", "is missing")
        return open_aip(self.folder_of(aip_id))

    def read(self, aip_id: AipId, path: str) -> BinaryIO:
        return (self.folder_of(aip_id) / path).open("rb")

    def zip_chunks(self, aip_id: AipId) -> Iterator[bytes]:
        return zip_chunks(self.folder_of(aip_id))

    def faults(self, aip_id: AipId, seal: str, auditor: Auditor) -> Iterator[Fault]:
        return auditor.faults(self.folder_of(aip_id), seal)

    def delete_abandoned(self, being_archived: set[UUID]) -> None:
        # A run of `accessio aip` may be writing to the same store, so only what has long lain still goes.
        discard_leftovers(self.root, being_archived, time.time() - disk.ABANDONED_AFTER.total_seconds())


def connect(location: str) -> FolderStore:
    """Returns the store in a folder. A relative path lies in the data folder."""
    return FolderStore(disk.data_folder() / location)
