"""Brings a submission's AIPs into a store: write aside, sync, read back, and only then rename."""

import errno
import shutil
from collections.abc import Mapping
from itertools import count, islice
from pathlib import Path

from ingest.durable import sync_folder
from ingest.errors import SystemFault
from ingest.packages.aip.crew import Crew
from ingest.packages.aip.fixity import Auditor
from ingest.packages.aip.layout import PRIMARY
from ingest.packages.aip.package import Package
from ingest.packages.aip.packer import PackedBag, Packer
from ingest.packages.aip.staging import staging_folder, sync_tree
from ingest.packages.aip.terms import Terms
from ingest.progress import Progress, silent

_FAULTS_NAMED = 5


def write_aips(
    package: Package,
    terms: Terms,
    store: Path,
    progress: Progress = silent,
    keep_free: int = 0,
    crew: Crew | None = None,
) -> list[Path]:
    """Writes a package's AIPs, and returns their folders.

    One that an earlier try has finished is verified and kept. Reports the steps "writing" (bytes) and
    "verifying" (files). Refuses at once if the files alone would leave less than `keep_free` bytes on the
    disk. A `crew` helps with a large package.
    """
    store.mkdir(parents=True, exist_ok=True)
    packer = Packer(package, terms, progress)
    targets = [store / str(part.id) for part in packer.parts]
    with staging_folder(store, terms.submission) as staging:
        pending = {number: staging / each.name for number, each in enumerate(targets, 1) if not each.exists()}
        if pending:
            require_room(
                store, sum(packer.size_of(packer.parts[number - 1]) for number in pending) + keep_free
            )
        crew = crew if packer.is_worth_sharing(pending) else None
        packed = _pack(packer, pending, staging, crew, progress)
        file_count = sum(bag.file_count for bag in packed.values())
        sync_tree(staging, file_count)
        verify({target: "" for target in targets if staging / target.name not in packed}, (), 0, silent)
        seals = {folder: bag.seal for folder, bag in packed.items()}
        verify(seals, PRIMARY if crew else (), file_count, silent if crew else progress)
        for folder in packed:
            folder.rename(store / folder.name)
    sync_folder(store)
    sync_folder(store.absolute().parent)
    return targets


def _pack(
    packer: Packer, pending: Mapping[int, Path], staging: Path, crew: Crew | None, progress: Progress
) -> dict[Path, PackedBag]:
    """Fills the bags. A crew copies and verifies the primary files while their description is written."""
    if crew is None:
        return {folder: packer.pack(number, folder) for number, folder in pending.items()}
    try:
        crew.begin(staging, packer.batches(pending))
        packed = {folder: packer.pack(number, folder, has_crew=True) for number, folder in pending.items()}
        crew.finish(progress)
    finally:
        crew.stop()
    return packed


def require_room(store: Path, needed: int) -> None:
    """Raises OSError unless the disk has so many bytes free."""
    if (free := shutil.disk_usage(store).free) < needed:
        raise OSError(errno.ENOSPC, f"The disk of {store} has {free:,} bytes free, but needs {needed:,}.")


def verify(seals: Mapping[Path, str], verified: tuple[str, ...], total: int, progress: Progress) -> None:
    """Reads bags back, apart from the folders that are `verified` already. Raises SystemFault at a fault."""
    done = count(1)
    auditor = Auditor(lambda: progress("verifying", min(next(done), total), total))
    for folder, seal in seals.items():
        if faults := list(islice(auditor.faults(folder, seal, verified), _FAULTS_NAMED)):
            cause = "does not hold what the check measured" if seal else "is there already, but damaged"
            raise SystemFault(f"The AIP {folder.name} {cause} ({'; '.join(map(str, faults))}).")
