"""Where the package lies in its container, and which files belong to it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ingest.container import Container
from ingest.container.names import comparable
from ingest.errors import PackageError
from ingest.findings import Finding, finding
from ingest.limits import Limits
from ingest.sip.faults import METADATA_PATH, exceeded

_SYSTEM_ENTRY = re.compile(
    r"(?:^|/)(?:__MACOSX(?=/|\Z)|(?:\._[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini)\Z)", re.IGNORECASE
)
_SYSTEM_HINTS = ("__macosx", "._", ".ds_store", "thumbs.db", "desktop.ini")
_NEAR_MISS = re.compile(r"(?:^|/)[^/]*meta[-_ ]?dat(?:a|en)[^/]*\Z", re.IGNORECASE)
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Layout:
    name: str
    """The top folder's. Where there is none, the ZIP's name stands in."""
    prefix: str
    """What the container's paths have before `header/`: empty, or ending in a slash."""
    files: dict[str, int]
    """From the path below the top folder to the index in the container. System files too."""
    sizes: Sequence[int]
    """By that index."""
    folders: set[str]
    """Below the top folder, whether they have an entry of their own or only hold something."""
    metadata_index: int
    system_files: frozenset[str]
    """Those of `files` that an operating system left behind, unless the package lists them."""
    findings: list[Finding]
    """top-folder-missing, and system-file or top-folder-content for what lies outside the top folder."""

    def index_of(self, listed_path: str) -> int | None:
        """metadata.xml may compose a path's accents in another way than the container."""
        index = self.files.get(listed_path)
        return self._by_composed_path.get(comparable(listed_path)) if index is None else index

    def size_of(self, listed_path: str) -> int | None:
        index = self.index_of(listed_path)
        return None if index is None else self.sizes[index]

    @cached_property
    def _by_composed_path(self) -> dict[str, int]:
        return {comparable(path): index for path, index in self.files.items() if not path.isascii()}


def find_layout(container: Container, limits: Limits | None = None) -> Layout:
    """Raises PackageError with metadata-missing, several-packages or limit-exceeded."""
    prefix = _package_prefix(container.paths)
    cut = len(prefix)
    files = {path[cut:]: index for index, path in enumerate(container.paths) if path.startswith(prefix)}
    if limits and container.sizes[files[METADATA_PATH]] > limits.metadata_bytes:
        raise exceeded(limits, "metadata_bytes")
    name = prefix[:-1].rpartition("/")[2] or re.sub(r"(?i)\.zip\Z", "", container.name)
    entries = (folder[cut:] for folder in container.folders if folder.startswith(prefix))
    return Layout(
        name,
        prefix,
        files,
        container.sizes,
        with_ancestors({*entries, *(path.rpartition("/")[0] for path in files)}),
        files[METADATA_PATH],
        _system_files(files),
        [*_top_folder_findings(prefix, name), *_outside_findings(container, prefix)],
    )


def system_entry(path: str) -> str | None:
    """The path itself if it is a system file, or the `__MACOSX` folder that it is or lies in."""
    match = _SYSTEM_ENTRY.search(path)
    return path[: match.end()] if match else None


def _system_files(paths: Iterable[str]) -> frozenset[str]:
    """Few packages have any, and one search through all names is far quicker than one per name."""
    names = "\n".join(paths).lower()
    if not any(hint in names for hint in _SYSTEM_HINTS):
        return frozenset()
    return frozenset(filter(system_entry, paths))


def _package_prefix(paths: Sequence[str]) -> str:
    candidates = (path for path in paths if path.endswith(METADATA_PATH) and not system_entry(path))
    prefixes = {path.removesuffix(METADATA_PATH) for path in candidates}
    prefixes = {prefix for prefix in prefixes if prefix[-1:] in ("", "/")}
    packages = sorted(prefix for prefix in prefixes if not _is_payload(prefix, prefixes))
    if not packages:
        raise PackageError(_missing_metadata(paths))
    if len(packages) > 1:
        names = [prefix[:-1] or "." for prefix in packages[:_NAMES_SHOWN]]
        raise PackageError(finding("several-packages", count=len(packages), names=names))
    return packages[0]


def _is_payload(prefix: str, prefixes: set[str]) -> bool:
    """A package may well hold an older one among its records."""
    places = re.finditer(r"(?:^|(?<=/))(?:content|header)/", prefix)
    return any(prefix[: place.start()] in prefixes for place in places)


def _missing_metadata(paths: Sequence[str]) -> Finding:
    own = [path for path in paths if not system_entry(path)]
    if near_misses := list(filter(_NEAR_MISS.search, own)):
        return finding("metadata-missing", reason="near-miss", found=min(near_misses, key=_distance))
    if own and all(path.lower().endswith(".zip") for path in own):
        return finding("metadata-missing", reason="nested-zip", found=own[0])
    return finding("metadata-missing", reason="absent")


def _distance(path: str) -> tuple[bool, bool, int, str]:
    folded = path.lower()
    return not folded.endswith(METADATA_PATH), "header/" not in folded, path.count("/"), path


def with_ancestors(folders: set[str]) -> set[str]:
    found: set[str] = set()
    for folder in folders:
        while folder and folder not in found:
            found.add(folder)
            folder = folder.rpartition("/")[0]
    return found


def _top_folder_findings(prefix: str, name: str) -> Iterator[Finding]:
    if not prefix:
        yield finding("top-folder-missing", reason="root", name=name)
    elif wrapper := prefix[:-1].rpartition("/")[0]:
        yield finding("top-folder-missing", reason="wrapped", name=name, wrapper=wrapper)


def _outside_findings(container: Container, prefix: str) -> Iterator[Finding]:
    """What lies beside the top folder would never reach the archive, so it must not pass in silence."""
    files = [path for path in container.paths if not path.startswith(prefix)]
    for entry in sorted(set(filter(None, map(system_entry, files)))):
        yield finding("system-file", entry)
    for name in sorted({_outermost(path, prefix) for path in files if not system_entry(path)}):
        yield finding("top-folder-content", reason="outside", name=name)


def _outermost(path: str, prefix: str) -> str:
    """The part of a path up to where it leaves the way to the top folder."""
    parts = path.split("/")
    pairs = enumerate(zip(parts, prefix.split("/"), strict=False), 1)
    return "/".join(parts[: next((count for count, (own, other) in pairs if own != other), len(parts))])
