"""The lines of a BagIt manifest (RFC 8493, 2.1.3)."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from ingest.errors import InputError

_LINE = re.compile(r"([0-9a-f]{128})  (.+)\n")


class ManifestEntry(NamedTuple):
    """A file and the checksum that it should have."""

    path: str
    """Relative to the bag."""
    sha512: str


def manifest_line(path: str, sha512: str) -> bytes:
    """Returns a file's line in a manifest, with line breaks and % in its path encoded."""
    encoded = path.replace("%", "%25").replace("\n", "%0A").replace("\r", "%0D")
    return f"{sha512}  {encoded}\n".encode()


def read_manifest(manifest: Path) -> Iterator[ManifestEntry]:
    """Yields a manifest's entries.

    It skips what is none: the manifest's own checksum tells of such damage.
    """
    with manifest.open(encoding="utf-8", errors="replace", newline="\n") as lines:
        for line in lines:
            if (match := _LINE.fullmatch(line)) and stays_inside(path := unquote(match[2])):
                yield ManifestEntry(path, match[1])


def stays_inside(path: str) -> bool:
    """Tells whether a path is relative and cannot lead out of its folder."""
    return not (path.startswith("/") or "/../" in f"/{path}/" or "\0" in path)


class DamagedAip(InputError):
    """A file of a stored AIP is missing, or is not what was archived."""

    def __init__(self, folder: Path, place: str, problem: str = "does not match its checksum") -> None:
        super().__init__(f"The AIP {folder.name} is damaged: {place} {problem}.")
        self.folder = folder


def listed_digest(folder: Path, manifest: str, place: str) -> str:
    """Returns the checksum that a manifest gives a file, or nothing."""
    if not (folder / manifest).is_file():
        raise DamagedAip(folder, manifest, "is missing")
    return next((entry.sha512 for entry in read_manifest(folder / manifest) if entry.path == place), "")
