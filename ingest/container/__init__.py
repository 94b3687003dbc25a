"""A ZIP or a folder as a list of files and their bytes, within limits.

`faults` documents every finding that comes from here.
"""

from pathlib import Path

from ingest.container.base import Container, Locator, Member, Source, chunk_stream
from ingest.container.folder import FolderSource
from ingest.container.names import storable
from ingest.container.zip.source import ZipSource
from ingest.limits import Limits

__all__ = ["Container", "Locator", "Member", "Source", "chunk_stream", "open_container", "open_source"]


def open_container(path: Path, limits: Limits, name: str | None = None) -> Container:
    """Lists a ZIP or a folder. `name` is what the file was called before it was uploaded."""
    source = open_source(path)
    try:
        name = storable(name) if name else source.name
        return Container(name, source, source.listing(limits, name))
    except BaseException:
        source.close()
        raise


def open_source(path: Path) -> Source:
    """Reads single members by their locators, without listing the container again."""
    return FolderSource(path) if path.is_dir() else ZipSource(path)
