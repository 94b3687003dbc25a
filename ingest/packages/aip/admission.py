"""How a newly written bag enters its store: synced, read back, and only then renamed."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ingest.durable import sync_folder
from ingest.packages.aip.bag import PackedBag
from ingest.packages.aip.fixity import Auditor, refuse_at_faults
from ingest.packages.aip.staging import sync_tree
from ingest.progress import Progress, silent


def move_in(staging: Path, packed: Mapping[Path, PackedBag], progress: Progress = silent) -> None:
    """Brings the bags of a staging folder into its store. At a fault in any of them, none gets there."""
    store, total, done = staging.parent, sum(bag.file_count for bag in packed.values()), count(1)
    sync_tree(staging, total)
    auditor = Auditor(lambda: progress("verifying", min(next(done), total), total))
    for folder, bag in packed.items():
        faults = auditor.faults(folder, bag.seal, bag.verified)
        refuse_at_faults(faults, f"The bag {folder.name} does not hold what was measured")
    for folder in packed:
        folder.rename(store / folder.name)
    sync_folder(store)
    sync_folder(store.absolute().parent)
