"""The files that units refer to: finding them, counting them and pointing at them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from hashlib import sha1
from typing import NamedTuple

from ingest.sip.model import FileReference, ListedFile, ListedFolder, Metadata, Property

Sizes = Callable[[str], int | None]
"""A file's size by its path below the top folder; None for one that the package lacks."""

_CITING = ("repraesentation", "information")


class Extent(NamedTuple):
    """How many files a unit has, and how large they are together."""

    files: int
    size: int | None
    """In bytes; None where only metadata.xml is at hand."""


@dataclass(slots=True, eq=False)
class FileIndex:
    """The listed files of a package by id, and what is known of the references to them."""

    by_id: dict[str, ListedFile]
    sizes: Sizes | None
    shared: set[str] = field(default_factory=set)
    """The ids that are referred to more than once. Only these need sets to be counted once."""
    citations: dict[str, str] = field(default_factory=dict)
    """What stands for each id in `repraesentation` and `information` (eCH-0257 4.5.2)."""
    present: set[str] | None = None
    """In a part of a tree: the ids of its files. An xpointer to another file would lead nowhere."""
    discarded: set[str] = field(default_factory=set)
    """The ids of the files that were discarded singly. The references to them stay, so access does too."""
    unnamed: set[str] = field(default_factory=set)
    """The ids of the files that no kept unit has any more. A citation of one is left out."""

    def listed(self, references: Iterable[FileReference]) -> list[ListedFile]:
        """Returns the files that some references lead to, each once, without the discarded ones."""
        found = self.delivered(references)
        return [file for file in found if file.id not in self.discarded] if self.discarded else found

    def delivered(self, references: Iterable[FileReference]) -> list[ListedFile]:
        """Returns the same with the discarded ones."""
        by_id = self.by_id
        return list({ref.file_id: by_id[ref.file_id] for ref in references if ref.file_id in by_id}.values())

    def extent(self, files: list[ListedFile]) -> Extent:
        """Counts these files and sums up their sizes."""
        sizes = self.sizes
        return Extent(len(files), sum([sizes(file.path) or 0 for file in files]) if sizes else None)

    def attributes(self, reference: FileReference) -> list[Property]:
        """Returns a reference's attributes that are not blank, with the ids in them turned into citations."""
        resolved = (
            Property(name, self._resolve(value) if name in _CITING else value)
            for name, value in reference.attributes
        )
        return [each for each in resolved if each.value.strip()]

    def _resolve(self, ids: str) -> str:
        return " ".join(self._citation(id) for id in ids.split() if id not in self.unnamed)

    def _citation(self, cited: str) -> str:
        is_elsewhere = self.present is not None and cited in self.by_id and cited not in self.present
        return self.by_id[cited].path if is_elsewhere else self.citations[cited]


def index_files(metadata: Metadata, sizes: Sizes | None) -> FileIndex:
    """Indexes the listed files by id. Of several files with one id, the first counts."""
    index = FileIndex({file.id: file for file in reversed(metadata.files) if file.id}, sizes)
    seen: set[str] = set()
    for entity in metadata.package.walk():
        for reference in entity.references:
            (index.shared if reference.file_id in seen else seen).add(reference.file_id)
            for name, ids in reference.attributes:
                for cited in ids.split() if name in _CITING else ():
                    index.citations[cited] = xpointer(cited) if cited in index.by_id else cited
    return index


def xpointer_id(file_id: str) -> str:
    """Returns the identifier of a file in the AIP's premis.xml."""
    return sha1(file_id.encode(), usedforsecurity=False).hexdigest()


def xpointer(file_id: str) -> str:
    """Returns the link to a file's object in the AIP's premis.xml."""
    return f"premis.xml#xpointer({xpointer_id(file_id)})"


def file_title(file: ListedFile) -> str:
    """Returns a file's title, which is never blank."""
    return (file.original_name or "").strip() or file.name.strip() or file.id


def content_path(file: ListedFile) -> str:
    """Returns the path below the folder `content`, with a leading slash."""
    return "/" + file.path.removeprefix("content/")


def original_path(file: ListedFile) -> str:
    """Returns a file's former path as KOST's converter gives it: a folder without `originalName` is
    left out.
    """
    return f"{_original_folder(file.folder)}/{file.original_name or file.name}"


def _original_folder(folder: ListedFolder | None) -> str:
    path = ""
    while folder and folder.path != "content":
        if folder.original_name:
            path = f"/{folder.original_name}{path}"
        folder = folder.parent
    return path
