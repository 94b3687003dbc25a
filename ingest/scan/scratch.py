"""Scratch space, in which the files of one shard lie unpacked under generated names."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ingest.errors import SystemFault
from ingest.leftovers import in_use, remove_abandoned
from ingest.scan.shards import SHARD_BYTES

_MEMORY = "/dev/shm"
_MEMORY_TO_SPARE = 2 * 2**30
_PREFIX, _DESK_PREFIX = "accessio-scan-", "accessio-sandbox-"


@contextmanager
def scratch_folder(size: int | None = None) -> Iterator[str]:
    """Gives a folder for `size` bytes, or for any amount. It is private, and locked while it is in use."""
    parent = _MEMORY if size is not None and _fits_in_memory(size) else tempfile.gettempdir()
    remove_abandoned_scratch()
    with _locked_folder(parent, _PREFIX) as folder:
        yield folder


class Desks:
    """The only folders in which one lasting child may work: one in each place that has scratch space.

    A sandbox is fixed when its process starts. So the child is lent one scratch folder at a time, by moving
    it onto a desk, and never reaches those of the other deliveries that are under way.
    """

    def __init__(self) -> None:
        with ExitStack() as stack:
            made = (stack.enter_context(_locked_folder(place, _DESK_PREFIX)) for place in scratch_places())
            self.folders = list(map(Path, made))
            """That on disk comes first."""
            self._lasting = stack.pop_all()

    def desk_for(self, scratch: Path) -> Path | None:
        """Returns the desk in the same place as a scratch folder. A folder cannot be moved to any other."""
        desks = [desk for desk in self.folders if desk.parent in scratch.parents]
        return max(desks, key=lambda desk: len(desk.parts), default=None)

    @contextmanager
    def lending(self, scratch: Path) -> Iterator[None]:
        """Moves a folder onto its desk meanwhile. A link in its place keeps all paths into it valid."""
        if not (desk := self.desk_for(scratch)):
            raise SystemFault(f"{scratch} is no scratch folder.")
        lent = desk / scratch.name
        try:
            scratch.rename(lent)
            scratch.symlink_to(lent)
            yield
        finally:
            if scratch.is_symlink():
                scratch.unlink()
            if lent.exists():
                lent.rename(scratch)
            self._clear()

    def close(self) -> None:
        self._lasting.close()

    def _clear(self) -> None:
        """Removes a library's temporary files, which hold parts of the records."""
        for entry in [entry for desk in self.folders for entry in desk.iterdir()]:
            with suppress(FileNotFoundError):
                (shutil.rmtree if entry.is_dir() else os.unlink)(entry)


def scratch_places() -> list[str]:
    """Returns the folders in which scratch folders are made, with that on disk first."""
    return list(dict.fromkeys([tempfile.gettempdir(), *([_MEMORY] if _may_use_memory() else [])]))


def remove_abandoned_scratch() -> None:
    """Deletes the scratch folders, and the links to them, that killed processes have left."""
    for place in map(Path, {_MEMORY, tempfile.gettempdir()}):
        remove_abandoned(place, f"{_DESK_PREFIX}*")
        remove_abandoned(place, f"{_PREFIX}*")
        for link in place.glob(f"{_PREFIX}*"):
            with suppress(OSError):  # It is no link, another user's, or gone by now.
                if not link.readlink().parent.exists():
                    link.unlink()


@contextmanager
def _locked_folder(parent: str, prefix: str) -> Iterator[str]:
    # Not a TemporaryDirectory, which a forked process would remove when it ends.
    folder = tempfile.mkdtemp(prefix=prefix, dir=parent)
    maker = os.getpid()
    with in_use(Path(folder)):
        try:
            yield folder
        finally:
            if os.getpid() == maker:
                shutil.rmtree(folder, ignore_errors=True)


def _may_use_memory() -> bool:
    """Tells whether memory can be used. An operator's TMPDIR wins."""
    return not os.environ.get("TMPDIR") and os.access(_MEMORY, os.W_OK)


def _fits_in_memory(size: int) -> bool:
    """Tells whether to use memory, where small files are twice as fast."""
    return size <= SHARD_BYTES and _may_use_memory() and shutil.disk_usage(_MEMORY).free >= _MEMORY_TO_SPARE
