"""Mends a bag in a folder from other sources, file by file. What it replaces is set aside, never deleted.

Bytes count as sound only if they have the checksum that was recorded on archiving. The seal vouches for the
tag manifest, that for the manifest, and that for all else, so they are mended in this order.
"""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from ingest.container import open_container
from ingest.durable import sync_folder
from ingest.errors import InputError
from ingest.limits import Limits
from ingest.packages.aip.bags.fixity import Auditor, tag_entries
from ingest.packages.aip.bags.manifest import ManifestEntry, read_manifest, stays_inside
from ingest.packages.aip.bags.staging import staging_folder, sync_tree
from ingest.packages.aip.bags.streams import BagFile, files_below
from ingest.packages.aip.bags.writer import real_time, write_file
from ingest.packages.aip.layout import MANIFEST, METADATA, TAG_FILES, TAG_MANIFEST, place_in_bag
from ingest.sip.layout import find_layout

SET_ASIDE = ".set-aside"

Source = Callable[[Collection[str]], Iterable[BagFile]]
"""Gives those of the wanted files that it has, sound or not. It may give others too."""


class Mender:
    """Mends the bags of one store. Metadata that several of them hold is stored once, by hard links."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._shared: dict[str, Path] = {}

    def mend(
        self, name: str, seal: str, sources: Mapping[str, Source], on_file: Callable[[], None]
    ) -> list[str]:
        """Mends what it can of a bag, and returns the names of the sources that it drew on.

        A bag that is missing as a whole comes back whole or not at all.
        """
        bag = self._store / name
        with staging_folder(self._store, UUID(name)) as staging:
            work = _Work(bag, staging / name, sources, self._shared, on_file)
            is_whole = work.gather(seal)
            if not (is_whole or bag.is_dir()):
                return []
            sync_tree(staging, len(work.fetched))
            if next(
                Auditor(on_file).mismatches(work.new, map(ManifestEntry._make, work.fetched.items())),
                None,
            ):
                raise OSError(f"{self._store} does not keep what is written to it.")
            self._put_in_place(work, is_whole)
        self._shared |= {
            sha512: bag / path for path, sha512 in work.fetched.items() if path.startswith(METADATA)
        }
        return list(work.used)

    def _put_in_place(self, work: "_Work", is_whole: bool) -> None:
        bag = work.bag
        aside = _new_place_aside(self._store, bag.name)
        if not bag.is_dir():
            changed = [*_set_aside(bag, aside / "in-its-place"), work.new.rename(bag)]
        else:
            changed = []
            for path in work.extra_files() if is_whole else ():
                changed += [*_set_aside(bag / path, aside / path), bag / path]
            for path in work.fetched:
                changed += _set_aside(bag / path, aside / path)
                (bag / path).parent.mkdir(parents=True, exist_ok=True)
                changed.append((work.new / path).rename(bag / path))
        folders = {
            folder for path in changed for folder in path.parents if folder.is_relative_to(self._store)
        }
        for folder in folders:
            sync_folder(folder)


def set_aside(store: Path, name: str, paths: Iterable[Path]) -> None:
    """Moves those that exist of some paths to where a store keeps what has been replaced of a bag."""
    aside = _new_place_aside(store, name)
    for path in paths:
        _set_aside(path, aside / path.name)


def _new_place_aside(store: Path, name: str) -> Path:
    return store / SET_ASIDE / name / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"


def _set_aside(path: Path, target: Path) -> list[Path]:
    if not os.path.lexists(path):
        return []
    target.parent.mkdir(parents=True, exist_ok=True)
    return [path.rename(target)]


class _Work:
    """Gathers in the folder `new` a sound file for each one of the bag's that is not."""

    def __init__(
        self,
        bag: Path,
        new: Path,
        sources: Mapping[str, Source],
        shared: Mapping[str, Path],
        on_file: Callable[[], None],
    ) -> None:
        self.bag, self.new = bag, new
        self.fetched: dict[str, str] = {}
        self.used: dict[str, None] = {}
        self._sources, self._shared, self._on_file = sources, shared, on_file
        new.mkdir()

    def gather(self, seal: str) -> bool:
        """Returns whether there is now a sound file for every one that the bag should hold."""
        if not self._gather([ManifestEntry(TAG_MANIFEST, seal)]):
            return False
        has_tags = self._gather(tags := tag_entries(self._sound(TAG_MANIFEST).parent))
        manifest = self._sound(MANIFEST)
        if next(Auditor().mismatches(manifest.parent, [tag for tag in tags if tag.path == MANIFEST]), None):
            return False
        return self._gather(read_manifest(manifest)) and has_tags

    def extra_files(self) -> list[str]:
        listed = {TAG_MANIFEST, *TAG_FILES, *(entry.path for entry in read_manifest(self._sound(MANIFEST)))}
        return [path for path in files_below(self.bag) if path not in listed]

    def _sound(self, path: str) -> Path:
        return (self.new if path in self.fetched else self.bag) / path

    def _gather(self, entries: Iterable[ManifestEntry]) -> bool:
        wanted = dict(entries)
        if self.bag.is_dir():
            faults = Auditor(self._on_file).mismatches(self.bag, map(ManifestEntry._make, wanted.items()))
            wanted = {fault.path: wanted[fault.path] for fault in faults}
        for path in [path for path, sha512 in wanted.items() if sha512 in self._shared]:
            with suppress(OSError):  # The file system has no links, or allows no more to this file.
                self._place(path).hardlink_to(self._shared[wanted[path]])
                self.fetched[path] = wanted.pop(path)
        for name, source in self._sources.items():
            for file in source(list(wanted)) if wanted else ():
                if self._take(file, wanted.get(file.path)):
                    self.fetched[file.path], self.used[name] = wanted.pop(file.path), None
                    if not wanted and len(self.fetched) <= len(TAG_FILES) + 1:
                        break  # The tag files come first, and the rest of a stream may be long.
        return not wanted

    def _take(self, file: BagFile, sha512: str | None) -> bool:
        self._on_file()
        if file.path.endswith("/") and stays_inside(file.path):
            (self.new / file.path).mkdir(parents=True, exist_ok=True)
        if sha512 is None:
            return False
        target = self._place(file.path)
        with suppress(InputError):  # The source cannot read it.
            if write_file(str(target), file.chunks, modified=file.modified).sha512 == sha512:
                return True
        target.unlink()
        return False

    def _place(self, path: str) -> Path:
        (self.new / path).parent.mkdir(parents=True, exist_ok=True)
        return self.new / path


def upload_source(package: Path, name: str) -> Source:
    """Returns the SIP from which a bag was made as a source of its primary files and its header."""

    def files(wanted: Collection[str]) -> Iterator[BagFile]:
        limits, places = Limits.from_environment(), set(wanted)
        with suppress(InputError, FileNotFoundError), open_container(package, limits, name) as container:
            prefix = find_layout(container, limits).prefix
            for number, stored in enumerate(container.paths):
                if (place := place_in_bag(stored, prefix, number)) in places:
                    modified = real_time(container.modified_at(number)) or datetime.now(UTC)
                    yield BagFile(
                        place, container.sizes[number], modified.timestamp(), container.chunks(number)
                    )

    return files
