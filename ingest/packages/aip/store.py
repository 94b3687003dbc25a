"""Writes a submission's AIPs aside, and then brings them into a store."""

import errno
import shutil
from collections.abc import Mapping
from pathlib import Path

from ingest.packages.aip.admission import move_in
from ingest.packages.aip.bag import PackedBag
from ingest.packages.aip.crew import Crew
from ingest.packages.aip.fixity import Auditor, verify_stored
from ingest.packages.aip.package import Package
from ingest.packages.aip.packer import Packer
from ingest.packages.aip.staging import staging_folder
from ingest.packages.aip.terms import Terms
from ingest.progress import Progress, silent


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
        auditor = Auditor()
        for number, target in enumerate(targets, 1):
            if number not in pending:
                verify_stored(target, "", auditor)
        crew = crew if packer.is_worth_sharing(pending) else None
        move_in(staging, _pack(packer, pending, staging, crew, progress), silent if crew else progress)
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
