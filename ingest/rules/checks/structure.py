"""The fixed frame of a package (S_5.4) and its size (S_5.1, S_5.2)."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import CONTENT, SCHEMAS, Tree, parent_of
from ingest.rules.profiles import Profile
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Metadata

MOST_FILES = 1_000_000
MOST_FILES_IN_FOLDER = 5_000

_RECOMMENDED_NAME = re.compile(r"SIP_([0-9]{4})([0-9]{2})([0-9]{2})_[^_]+(_.+)?")
_FRAME_FOLDERS = ("header", "content", "header/xsd")


def top_folder_name(name: str, profile: Profile) -> Iterator[Finding]:
    """Checks the top folder's name. A profile's own pattern takes the place of the recommended one."""
    pattern = profile.top_folder_pattern
    if not name.startswith("SIP_"):
        yield finding("top-folder-name", reason="prefix", name=name)
    elif pattern and not pattern.fullmatch(name):
        yield finding("top-folder-name", reason="profile", name=name, pattern=pattern.pattern)
    elif not pattern and not _is_recommended(name):
        yield finding("top-folder-pattern", name=name)


def _is_recommended(name: str) -> bool:
    match = _RECOMMENDED_NAME.fullmatch(name)
    try:
        return bool(match and date(int(match[1]), int(match[2]), int(match[3])))
    except ValueError:
        return False


def strays(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for whatever has no place in the frame. A folder stands for all that is in it."""
    codes = {"": "top-folder-content", "header": "header-content"}
    for folder in sorted(tree.folders):
        if (code := codes.get(parent_of(folder))) and folder not in _FRAME_FOLDERS:
            yield finding(code, folder, reason="stray")
    for path in tree.files:
        if (code := codes.get(parent_of(path))) and path != METADATA_PATH:
            yield finding(code, path, reason="stray")
        elif path.startswith(SCHEMAS) and not is_schema_file(path):
            yield finding("header-content", path, reason="no-xsd")


def is_schema_file(path: str) -> bool:
    """Tells whether a path is that of an XSD in header/xsd/."""
    return path.startswith(SCHEMAS) and path.lower().endswith(".xsd")


def content_folder(tree: Tree, metadata: Metadata, profile: Profile) -> Iterator[Finding]:
    """Yields a finding if `content` is absent.

    By default, listing it is enough: ZIP programs drop empty folders.
    """
    if "content" in tree.folders:
        return
    if all(folder.path != "content" for folder in metadata.folders):
        yield finding("top-folder-content", "content", reason="no-content")
    elif profile.strict and not any(file.path.startswith(CONTENT) for file in metadata.files):
        yield finding("top-folder-content", "content", reason="content-dropped")


def size(tree: Tree, profile: Profile) -> Iterator[Finding]:
    """Yields a finding for too many bytes, and one for too many files."""
    if (total := tree.total_bytes) > profile.max_bytes:
        yield finding("package-too-large", bytes=total, maximum_bytes=profile.max_bytes)
    if len(tree.files) > MOST_FILES:
        yield finding("too-many-files", count=len(tree.files), maximum=MOST_FILES)


def crowded_folders(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each folder with more files than the standard recommends."""
    for folder, count in Counter(map(parent_of, tree.files)).items():
        if folder and count > MOST_FILES_IN_FOLDER:
            yield finding("folder-crowded", folder, count=count, maximum=MOST_FILES_IN_FOLDER)
