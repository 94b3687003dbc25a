"""Keeps track of what has been synced, and so can tell what a power cut would take."""

import ctypes
import os
import stat
from pathlib import Path
from types import SimpleNamespace


def _state(place):
    """What must reach the disk of a file or folder, given by its path or its descriptor."""
    status = os.stat(place)  # noqa: PTH116
    if stat.S_ISDIR(status.st_mode):
        return status.st_ino, frozenset(os.listdir(place))  # noqa: PTH208
    return status.st_ino, status.st_size


class Disk:
    """Watches all that is written below `root`."""

    def __init__(self, root, monkeypatch):
        self._root, self._synced = Path(root), {}
        self.renamed, self.renamed_too_early = [], []
        self._sync_all()
        fsync, library = os.fsync, ctypes.CDLL
        monkeypatch.setattr(os, "fsync", lambda descriptor: (self._sync(descriptor), fsync(descriptor))[1])
        monkeypatch.setattr(os, "sync", self._sync_all)
        whole_disk = SimpleNamespace(syncfs=lambda descriptor: self._sync_all())
        monkeypatch.setattr(
            ctypes, "CDLL", lambda name, **more: library(name, **more) if name else whole_disk
        )
        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, self._checked(getattr(os, name)))

    def at_risk(self, path):
        """What a power cut would take of a file or a tree: bytes, or names on the way down to it."""
        way = [each for each in (path, *path.parents) if self._root in each.parents]
        return self._unsynced(path) + [each for each in way if not self._is_named(each)]

    def _unsynced(self, path):
        below = list(path.rglob("*")) if path.is_dir() else []
        files = [each for each in (path, *below) if each.is_file() and each.stat().st_size]
        lost = [each for each in files if self._synced.get(each.stat().st_ino) != each.stat().st_size]
        return lost + [each for each in below if not self._is_named(each)]

    def _is_named(self, path):
        names = self._synced.get(path.parent.stat().st_ino)
        return isinstance(names, frozenset) and path.name in names

    def _sync(self, place):
        self._synced.update([_state(place)])

    def _sync_all(self):
        for path in (self._root, *self._root.rglob("*")):
            self._sync(path)
        return 0

    def _checked(self, rename):
        def checked(source, target, **more):
            if Path(target).absolute().is_relative_to(self._root):
                self.renamed.append(Path(target))
                self.renamed_too_early += self._unsynced(Path(source))
            rename(source, target, **more)

        return checked
