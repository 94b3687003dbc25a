"""The discarding of single files: what an amendment says about one, and which files leave with it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from ingest.container.names import comparable
from ingest.description.amendments import DISCARD_FILE, Amendment, standing
from ingest.sip.conversions import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.model import ListedFile


class FileDiscard(NamedTuple):
    """The value of an amendment that discards a file."""

    path: str
    """Below the top folder."""
    former_path: str
    """With the names that the producer knows."""
    checksum: str = ""
    """As metadata.xml gives it. Empty for a file that it does not list."""
    made_of_it: Sequence[str] = ()
    """The paths of its copies, and of what was unpacked from it."""

    @classmethod
    def of(cls, path: str, listed: Sequence[ListedFile]) -> Self:
        """Describes the file at a path, given the package's table of contents."""
        entries = _entries_at([path], listed)
        if not entries:
            return cls(path, path.removeprefix("content/"))
        made = {file.path for file in leaving_with([path], listed)} - {file.path for file in entries}
        return cls(path, _former_path(entries[0]), _checksum(entries[0]), sorted(made))

    @classmethod
    def from_value(cls, value: str) -> Self:
        """Reads what `as_value` has written."""
        return cls(**json.loads(value))

    def as_value(self) -> str:
        """Returns the text that the amendment holds."""
        return json.dumps(self._asdict(), ensure_ascii=False)

    @property
    def paths(self) -> list[str]:
        """The paths of all files that leave."""
        return [self.path, *self.made_of_it]

    @property
    def names(self) -> list[str]:
        """The names of all files that leave, for people to read."""
        return [self.former_path, *(path.removeprefix("content/") for path in self.made_of_it)]

    def found_again(self, listed: Sequence[ListedFile]) -> Self | None:
        """Returns the same discard in another version of the package, or None if that lacks the file.

        The bytes alone do not do: of two equal files, the producer may have removed the discarded one.
        """
        paths = {
            file.path
            for file in listed
            if self.checksum and _checksum(file) == self.checksum and _former_path(file) == self.former_path
        }
        return self.of(paths.pop(), listed) if len(paths) == 1 else None


def file_discards(amendments: Iterable[Amendment]) -> list[FileDiscard]:
    """Returns the discards of files that have not been taken back."""
    return [FileDiscard.from_value(each.value) for each in standing(amendments) if each.field == DISCARD_FILE]


def leaving_with(paths: Sequence[str], listed: Sequence[ListedFile]) -> set[ListedFile]:
    """Returns the entries at some paths, with those of all that was converted or unpacked from them."""
    if not (pending := _entries_at(paths, listed)):
        return set()
    made_of = defaultdict(list)
    for file in listed:
        for name, origin in file.properties:
            if name in (CONVERTED_FROM, EXTRACTED_FROM) and origin:
                made_of[origin].append(file)
    found: set[ListedFile] = set()
    while pending:
        found.add(file := pending.pop())
        pending += made_of.pop(file.id, ())
    return found


def _entries_at(paths: Sequence[str], listed: Sequence[ListedFile]) -> list[ListedFile]:
    wanted = set(map(comparable, paths))
    return [file for file in listed if comparable(file.path) in wanted] if wanted else []


def _checksum(file: ListedFile) -> str:
    return file.checksum.strip().lower()


def _former_path(file: ListedFile) -> str:
    names, folder = [(file.original_name or "").strip() or file.name], file.folder
    while folder and folder.path != "content":
        names.append((folder.original_name or "").strip() or folder.name)
        folder = folder.parent
    return comparable("/".join(reversed(names)))
