"""Where the package lies in its container, and which files belong to it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ingest.container import Container
from ingest.container.names import comparable
from ingest.errors import PackageError
from ingest.findings import Finding, finding
from ingest.limits import Limits
from ingest.sip.faults import METADATA_PATH, exceeded

_SYSTEM_FOLDERS = (
    *("__MACOSX", ".AppleDouble", ".fseventsd", ".Spotlight-V100", ".TemporaryItems", ".Trashes"),  # macOS
    *("$RECYCLE.BIN", "System Volume Information"),  # Windows
    *("@eaDir", "#recycle", ".@__thumb", "@Recycle", "@__thumb"),  # Synology and QNAP
    *(".Trash", ".recycle", ".recyclebin", ".Recycle_bin", ".deleted", "Network Trash Folder"),  # Other trash
)
_USERS_TRASH = r"\.Trash-[\w-]+"
_SYSTEM_FILES = {
    # What a path must hold in lower case, and the pattern of the whole name.
    "._": r"\._[^/]*",
    ".ds_store": r"\.DS_Store",
    ".apdisk": r"\.apdisk",
    ".localized": r"\.localized",
    "icon": "Icon[\r\uf00d]",
    "thumbs.db": r"(?:eh)?Thumbs\.db",
    "desktop.ini": r"desktop\.ini",
    "zone.identifier": "[^/]*[:\uf03a]Zone\\.Identifier",
    "~$": r"~\$[^/]*\.(?:do[ct][xm]?|xl[st][xmb]?|p[op][st][xm]?|vsd[xm]?|rtf|od[tsp])",  # Office's lock
    "~wr": r"~WR[A-Z]\d{4}\.tmp",
    ".trashed-": r"\.trashed-\d{10}-[^/]*",  # Deleted on Android
    ".~lock.": r"\.~lock\.[^/]*#",  # LibreOffice's lock
}
_ANY_SYSTEM_FOLDER = "|".join([*map(re.escape, _SYSTEM_FOLDERS), _USERS_TRASH])
_ANY_SYSTEM_FILE = "|".join(_SYSTEM_FILES.values())
_SYSTEM_ENTRY = re.compile(
    rf"(?:^|/)(?:(?:{_ANY_SYSTEM_FOLDER})(?=/|\Z)|(?:{_ANY_SYSTEM_FILE})\Z)", re.IGNORECASE
)
_SYSTEM_HINTS = (*_SYSTEM_FILES, *(name.lower() for name in _SYSTEM_FOLDERS))
_WINDOWS_TRASH = re.compile(r"S-1(?:-\d+)+|D[A-Z]\d+(?:\.[^.]*)?|INFO2|NPROTECT|\$[IR]\w{6}(?:\..*)?", re.I)
"""What Windows calls the things in its trash."""
_DESKTOP_TRASH = frozenset(["files", "info", "expunged", "directorysizes"])
_TRASH_NAMES = ("trash", "recycler", "recycled", "recycle.bin", "_recycle.bin")
"""A dossier could have one of these too."""
_APPLE_DOUBLE = b"\0\5\x16\7"
_OWN_PACKAGES = {"AIP": ("bagit.txt", "data/mets.xml"), "DIP": ("index.html", "checksums.sha512")}
_NEAR_MISS = re.compile(r"(?:^|/)[^/]*meta[-_ ]?dat(?:a|en)[^/]*\Z", re.IGNORECASE)
_DOCUMENT = re.compile(r"\.(?:docx?|xlsx?|pptx?|od[tsp]|rtf|pdf|csv|eml|msg)\Z", re.IGNORECASE)
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Layout:
    """A package as it lies in its container."""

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
        """Returns a listed file's index in the container. metadata.xml may compose a path's accents in
        another way than the container.
        """
        index = self.files.get(listed_path)
        return self._by_composed_path.get(comparable(listed_path)) if index is None else index

    def size_of(self, listed_path: str) -> int | None:
        """Returns a listed file's size, or None if the package lacks it."""
        index = self.index_of(listed_path)
        return None if index is None else self.sizes[index]

    @cached_property
    def _by_composed_path(self) -> dict[str, int]:
        return {comparable(path): index for path, index in self.files.items() if not path.isascii()}


def find_layout(container: Container, limits: Limits | None = None) -> Layout:
    """Finds the one package in a container. Raises PackageError if there is none, or several."""
    _refuse_own_packages(container.paths)
    prefix = _package_prefix(container.paths)
    cut = len(prefix)
    files = {path[cut:]: index for index, path in enumerate(container.paths) if path.startswith(prefix)}
    if limits and container.sizes[files[METADATA_PATH]] > limits.metadata_bytes:
        raise exceeded(limits, "metadata_bytes")
    name = _top_folder(prefix) or re.sub(r"(?i)\.zip\Z", "", container.name)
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
    """Returns the path itself if it names a system file, or the system folder that it is or lies in."""
    match = _SYSTEM_ENTRY.search(path)
    return path[: match.end()] if match else None


def is_system_folder(name: str) -> bool:
    """Tells whether a folder of this name is an operating system's or a file server's own."""
    return system_entry(f"{name}/") is not None


def may_be_trash(name: str) -> bool:
    """Tells whether a file or folder of this name can be one that is left out."""
    return name.lower() in _TRASH_NAMES or system_entry(name) is not None


def is_trash(name: str, contents: Collection[str]) -> bool:
    """Tells whether a folder such as RECYCLER holds only what a system has put there.

    `contents` are the names in it, without system files.
    """
    if name.lower() == "trash":
        return {"files", "info"} <= set(contents) <= _DESKTOP_TRASH
    return name.lower() in _TRASH_NAMES and all(map(_WINDOWS_TRASH.fullmatch, contents))


def may_be_left_out(path: str, first_bytes: Callable[[], bytes]) -> bool:
    """Tells whether a file is a leftover for certain. A person can name a record `._Entwurf` too."""
    if system_entry(path) == path and path.rpartition("/")[2].startswith("._"):
        return first_bytes().startswith(_APPLE_DOUBLE)
    return system_entry(path) is not None


def _system_files(paths: Iterable[str]) -> frozenset[str]:
    """Returns the system files among paths.

    Few packages have any, and one search through all names is far quicker than one per name.
    """
    names = "\n".join(paths).lower()
    if not any(hint in names for hint in _SYSTEM_HINTS):
        return frozenset()
    return frozenset(filter(system_entry, paths))


def _refuse_own_packages(paths: Sequence[str]) -> None:
    """Refuses an AIP or DIP that was sent back. The AIP holds a metadata.xml, but is no SIP."""
    top = paths[0].partition("/")[0] + "/" if paths else ""
    for kind, marks in _OWN_PACKAGES.items():
        for prefix in ("", top):
            if (
                prefix + marks[0] in paths
                and prefix + marks[1] in paths
                and prefix + METADATA_PATH not in paths
            ):
                raise PackageError(finding("not-a-sip", reason="archive-package", found=kind))


def _top_folder(prefix: str) -> str:
    """Returns the top folder's name. An exporter that put a slash into it has made two folders of it."""
    *above, name = prefix[:-1].split("/")
    if above and above[-1].startswith("SIP_") and not name.upper().startswith("SIP"):
        return f"{above[-1]}/{name}"
    return name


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
    """Tells whether a package lies among the records of another, as an older one well may."""
    places = re.finditer(r"(?:^|(?<=/))(?:content|header)/", prefix)
    return any(prefix[: place.start()] in prefixes for place in places)


def _missing_metadata(paths: Sequence[str]) -> Finding:
    own = [path for path in paths if not system_entry(path)]
    if near_misses := _near_misses(own):
        return finding("metadata-missing", reason="near-miss", found=min(near_misses, key=_distance))
    if own and all(path.lower().endswith(".zip") for path in own):
        return finding("metadata-missing", reason="nested-zip", found=own[0])
    return finding("metadata-missing", reason="absent")


def _near_misses(paths: Sequence[str]) -> list[str]:
    """Returns the files that are meant as a package's metadata.xml.

    A clerk's folder may well hold a "Metadaten.xml", so more of a package must be there than a name.
    """
    named = [path for path in paths if _NEAR_MISS.search(path) and not _DOCUMENT.search(path)]
    if not named:
        return []
    folders = with_ancestors({path.lower().rpartition("/")[0] for path in paths})
    is_export = len(paths) == 1 or any(path.lower().endswith("arelda.xsd") for path in paths)

    def is_meant(path: str) -> bool:
        folder, _, name = path.lower().rpartition("/")
        around = {"", *with_ancestors({folder})}
        has_content = any(f"{each}/content".lstrip("/") in folders for each in around)
        return folder.endswith("header") or (".xml" in name and (is_export or has_content))

    return list(filter(is_meant, named))


def _distance(path: str) -> tuple[bool, bool, int, str]:
    folded = path.lower()
    return not folded.endswith(METADATA_PATH), "header/" not in folded, path.count("/"), path


def with_ancestors(folders: set[str]) -> set[str]:
    """Returns the folders together with all those above them."""
    found: set[str] = set()
    for folder in folders:
        while folder and folder not in found:
            found.add(folder)
            folder = folder.rpartition("/")[0]
    return found


def _top_folder_findings(prefix: str, name: str) -> Iterator[Finding]:
    if not prefix:
        yield finding("top-folder-missing", reason="root", name=name)
    elif wrapper := prefix[:-1].removesuffix(name)[:-1]:
        yield finding("top-folder-missing", reason="wrapped", name=name, wrapper=wrapper)


def _outside_findings(container: Container, prefix: str) -> Iterator[Finding]:
    """Yields a finding for all that lies beside the top folder, which must not pass in silence."""
    files = [path for path in container.paths if not path.startswith(prefix)]
    for entry in sorted(set(filter(None, map(system_entry, files)))):
        yield finding("system-file", entry)
    for name in sorted({_outermost(path, prefix) for path in files if not system_entry(path)}):
        yield finding("top-folder-content", reason="outside", name=name)


def _outermost(path: str, prefix: str) -> str:
    """Returns the part of a path up to where it leaves the way to the top folder."""
    parts = path.split("/")
    pairs = enumerate(zip(parts, prefix.split("/"), strict=False), 1)
    return "/".join(parts[: next((count for count, (own, other) in pairs if own != other), len(parts))])
