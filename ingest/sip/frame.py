"""A table of contents that lists what is in content/, but neither that folder nor header/."""

from ingest.sip.layout import Layout
from ingest.sip.model import ListedFolder, Metadata


def supply_frame(metadata: Metadata, layout: Layout) -> None:
    """Puts such a listing into a folder `content`, so that its files are found and the fault is said once."""
    if any(folder.path in ("header", "content") for folder in metadata.folders):
        return
    if not any(layout.index_of(f"content/{file.path}") is not None for file in metadata.files):
        return
    content = ListedFolder("content", "content", None, None, metadata.package.line)
    for folder in metadata.folders:
        folder.parent, folder.path = folder.parent or content, f"content/{folder.path}"
    for file in metadata.files:
        file.folder = file.folder or content
    metadata.folders.append(content)
    metadata.supplied_content = content
