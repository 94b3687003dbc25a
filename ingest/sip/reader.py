"""metadata.xml to model, in one pass. It reads whatever is well-formed, valid or not."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ingest.container import Container
from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip.builder import Builder
from ingest.sip.encoding import ContradictedEncoding, OpenStream, refused_declaration, utf8_chunks
from ingest.sip.layout import Layout
from ingest.sip.model import ListedFolder, Metadata
from ingest.sip.prolog import read_prolog

_UNIT_END = re.compile(rb"</(?:[\w.-]+:)?(?:dokument|dossier|mappe)>")


def read_metadata(open_stream: OpenStream, limits: Limits) -> Metadata:
    """Reads metadata.xml. Raises PackageError with metadata-unreadable, not-a-sip or limit-exceeded."""
    prolog = read_prolog(open_stream, limits)
    builder = Builder(limits, lambda: _count_units(open_stream, limits))
    with collector_paused():
        builder.parse(open_stream)
    for folder in builder.folders:
        folder.path = f"{folder.parent.path}/{folder.name}" if folder.parent else folder.name
    return Metadata(
        prolog.version,
        prolog.declared_version,
        prolog.schema_location,
        builder.prefixed_line,
        builder.delivery_class,
        builder.draft.children[0],
        builder.folders,
        builder.files,
        tuple(builder.file_notes),
        refused_declaration(open_stream),
        builder.garbled,
    )


def read_package_metadata(container: Container, layout: Layout, limits: Limits) -> Metadata:
    """Reads the metadata.xml of a package, with the paths of its files as they lie in it."""
    metadata = read_metadata(lambda: container.open(layout.metadata_index), limits)
    supply_frame(metadata, layout)
    return metadata


def _count_units(open_stream: OpenStream, limits: Limits) -> int:
    """Returns about how many dossiers and documents there are, without parsing. It may miss a few."""
    count = 0
    with suppress(ContradictedEncoding, PackageError):  # The parser comes to these in its turn.
        for chunk in utf8_chunks(open_stream, limits):
            count += len(_UNIT_END.findall(chunk))
            if count > limits.units:
                break
    return count


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses the garbage collector.

    The model has no cycles, and the collector would search it again and again as it grows.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            # Together these make all objects old at once, which spares them two searches as young ones.
            gc.freeze()
            gc.unfreeze()
            gc.enable()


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
