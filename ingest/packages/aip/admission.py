"""How a newly written bag enters its store: synced, read back, and only then renamed."""

from collections.abc import Iterator, Mapping
from itertools import count, islice
from pathlib import Path

from ingest.durable import sync_folder
from ingest.errors import SystemFault
from ingest.packages.aip.bag import PackedBag
from ingest.packages.aip.fixity import Auditor, Fault
from ingest.packages.aip.staging import sync_tree
from ingest.progress import Progress, silent

_FAULTS_NAMED = 5


def move_in(staging: Path, packed: Mapping[Path, PackedBag], progress: Progress = silent) -> None:
    """Brings the bags of a staging folder into its store. At a fault in any of them, none gets there."""
    store, total, done = staging.parent, sum(bag.file_count for bag in packed.values()), count(1)
    sync_tree(staging, total)
    auditor = Auditor(lambda: progress("verifying", min(next(done), total), total))
    for folder, bag in packed.items():
        faults = auditor.faults(folder, bag.seal, bag.verified)
        _refuse_at(faults, f"The bag {folder.name} does not hold what was measured")
    for folder in packed:
        folder.rename(store / folder.name)
    sync_folder(store)
    sync_folder(store.absolute().parent)


def verify_stored(folder: Path, seal: str, auditor: Auditor) -> None:
    """Reads an AIP that an earlier try has finished. Raises SystemFault at a fault."""
    _refuse_at(auditor.faults(folder, seal), f"The AIP {folder.name} is there already, but damaged")


def _refuse_at(faults: Iterator[Fault], cause: str) -> None:
    if named := list(islice(faults, _FAULTS_NAMED)):
        raise SystemFault(f"{cause} ({'; '.join(map(str, named))}).")
