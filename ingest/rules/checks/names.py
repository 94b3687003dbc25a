"""The names of files and folders (S_5.3) and their length (S_5.5)."""

from collections.abc import Iterator
from itertools import chain
from unicodedata import normalize

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Tree, name_of, parent_of
from ingest.sip.names import is_allowed, is_device_name, is_portable, normalise, shorten, windows_key

LONGEST_PATH = 179
LONGEST_FEDERAL_NAME = 40


def characters(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each name with a forbidden character."""
    for path, name in _names(tree):
        if not is_allowed(name):
            composed = normalize("NFC", name)
            forbidden = [char for char in dict.fromkeys(composed) if not is_allowed(f"_{char}")]
            yield finding(
                "name-characters", path, name=composed, characters=forbidden, normalised=normalise(name)
            )


def unportable(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each name that Windows cannot hold, unless it has one for its characters."""
    for path, name in _names(tree):
        if not is_portable(name) and is_allowed(name):
            reason = "device" if is_device_name(name) else "ending"
            yield finding("name-unportable", path, reason=reason, name=name, normalised=normalise(name))


def collisions(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each name that Windows takes for a sibling's."""
    # Only names that differ from their key are remembered: a sibling that equals it can be looked up.
    first: dict[str, str] = {}
    for path in tree.paths():
        name = name_of(path)
        if (lower := windows_key(name)) == name:
            continue
        key = path.removesuffix(name) + lower
        other = key if key in tree.files or key in tree.folders else first.setdefault(key, path)
        if other != path:
            reason = "case" if name.lower() == name_of(other).lower() else "ending"
            yield finding("name-collision", path, reason=reason, other=name_of(other))


def long_names(tree: Tree, version: str) -> Iterator[Finding]:
    """Yields a finding for each name that is too long for version 3.13.2."""
    if version != "3.13.2":
        return
    for path, name in _names(tree):
        if (length := _length(name)) > LONGEST_FEDERAL_NAME:
            yield finding(
                "name-too-long",
                path,
                name=name,
                length=length,
                maximum=LONGEST_FEDERAL_NAME,
                shortened=shorten(name, LONGEST_FEDERAL_NAME),
            )


def long_paths(tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each path that is too long.

    A folder whose own path is too long stands for all that is in it.
    """
    room = LONGEST_PATH - _length(tree.name) - 1
    if room < len("content"):
        length = _length(f"{tree.name}/content")
        yield finding("path-too-long", "content", length=length, maximum=LONGEST_PATH)
        return
    for path in tree.paths():
        if len(path) > room and _length(path) > room >= _length(parent_of(path)):
            yield finding("path-too-long", path, length=_length(f"{tree.name}/{path}"), maximum=LONGEST_PATH)


def _names(tree: Tree) -> Iterator[tuple[str | None, str]]:
    return chain([(None, tree.name)], ((path, name_of(path)) for path in tree.paths()))


def _length(text: str) -> int:
    """Returns a length as a person counts it: macOS stores an accent as a character of its own."""
    return len(normalize("NFC", text))
