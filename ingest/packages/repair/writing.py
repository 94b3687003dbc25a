"""Writes a package into a new ZIP as its repair plan says."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path

from ingest.check import CheckOptions
from ingest.container import open_container
from ingest.durable import refuse_to_overwrite
from ingest.errors import PackageError
from ingest.packages.convert.converter import require_available
from ingest.packages.convert.model import WorkFile
from ingest.packages.repair.changes import Change
from ingest.packages.repair.converting import with_copies
from ingest.packages.repair.editing import MetadataEditor, amended_bytes
from ingest.packages.repair.planning import RepairPlan
from ingest.packages.repair.tree import TreeEntry
from ingest.packages.sip.zipping import new_zip
from ingest.progress import Meter, Progress, silent

_NO_COPIES: nullcontext[dict[str, WorkFile]] = nullcontext({})


def plan_repair(path: Path, options: CheckOptions, name: str | None = None) -> list[Change]:
    """Returns what `repair` would change. `name` is what the file was called before it was uploaded."""
    with _planned(path, options, name) as plan:
        return plan.changes


def repair(
    path: Path,
    target: Path,
    options: CheckOptions,
    name: str | None = None,
    progress: Progress = silent,
    convert: bool = False,
) -> list[Change]:
    """Writes the mended package, with copies in archival formats if `convert` is set.

    Raises PackageError, and writes nothing, where a file of the package cannot be carried over.
    """
    if convert:
        require_available()
    refuse_to_overwrite(path, target)
    with (
        _planned(path, options, name) as plan,
        with_copies(plan, progress) if convert else _NO_COPIES as copies,
        new_zip(target) as archive,
    ):
        container, metadata_index = plan.container, plan.layout.metadata_index
        meter = Meter(progress, "writing", sum(container.sizes))
        made = container.modified(metadata_index)
        archive.add_folder(plan.top_folder, made)
        outsiders = ((container.paths[index], index) for index in plan.outsiders)
        for new_path, index in (*_new_paths(plan.root, plan.top_folder), *outsiders):
            if index is None:
                archive.add_folder(new_path, made)
            elif index == metadata_index:
                amender = MetadataEditor(plan.metadata, plan.amendments)
                chunks = amended_bytes(plan.open_metadata, options.limits, amender)
                archive.add_file(new_path, meter.count(chunks), made, size=None)
            else:
                chunks = meter.count(container.chunks(index))
                archive.add_file(new_path, chunks, container.modified(index), container.sizes[index])
        for new_path, copy in copies.items():
            archive.add_file(new_path, copy.chunks(), datetime.now().astimezone(), copy.size)
        return plan.changes


@contextmanager
def _planned(path: Path, options: CheckOptions, name: str | None) -> Iterator[RepairPlan]:
    with open_container(path, options.limits, name) as container:
        if unsafe := next(container.findings, None):
            raise PackageError(unsafe)
        yield RepairPlan(container, options)


def _new_paths(folder: TreeEntry, path: str) -> Iterator[tuple[str, int | None]]:
    for entry in folder.below():
        if entry.present:
            yield f"{path}/{entry.new_name}", entry.index
            yield from _new_paths(entry, f"{path}/{entry.new_name}")
