"""The changes that metadata.xml needs, by the listed file or folder that they concern."""

from collections import defaultdict

from ingest.packages.sip.markup import file_entry, name_fields
from ingest.sip.model import FileReference, ListedFile, ListedFolder, Property

Listed = ListedFile | ListedFolder | None
"""None is the `inhaltsverzeichnis` itself."""


class MetadataEdits:
    """Collects the edits, for a `MetadataEditor` to make."""

    def __init__(self) -> None:
        self.declares_anew = False
        """Whether the file becomes UTF-8, with a new XML declaration."""
        self.schema_version: str | None = None
        self.fields: dict[Listed, dict[str, str]] = defaultdict(dict)
        self.additions: dict[Listed, list[ListedFile | ListedFolder]] = defaultdict(list)
        self.properties: dict[Listed, tuple[Property, ...]] = {}
        """Further ones for a listed file."""
        self.references: dict[str, list[FileReference]] = {}
        """Those that follow each `dateiRef` to a file, by that file's id."""

    def rename(self, listed: ListedFile | ListedFolder, name: str) -> None:
        """Gives a new name, and keeps the old one as `originalName` unless there is an older one."""
        self.fields[listed]["name"] = name
        if not (listed.original_name or "").strip():
            self.fields[listed]["originalName"] = listed.name

    def set_checksum(self, listed: ListedFile, algorithm: str, checksum: str) -> None:
        self.fields[listed]["pruefsumme"] = checksum
        if algorithm != listed.algorithm:
            self.fields[listed]["pruefalgorithmus"] = algorithm

    def add(self, parent: ListedFolder | None, listed: ListedFile | ListedFolder) -> None:
        self.additions[parent].append(listed)

    def markup(self, listed: ListedFile | ListedFolder, prefix: str) -> str:
        if isinstance(listed, ListedFile):
            return file_entry(listed, prefix)
        contents = sorted(self.additions.get(listed, ()), key=lambda child: isinstance(child, ListedFile))
        inner = name_fields(listed, prefix) + "".join(self.markup(child, prefix) for child in contents)
        return f"<{prefix}ordner>{inner}</{prefix}ordner>"
