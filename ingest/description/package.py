"""From a ZIP, an unpacked package or a bare metadata.xml to its finding aid."""

from pathlib import Path
from typing import BinaryIO

from ingest.container import open_container
from ingest.description.formats import format_named, write_description
from ingest.description.options import DescriptionOptions
from ingest.description.tree import build_tree
from ingest.description.unit import Unit
from ingest.limits import Limits
from ingest.sip.layout import find_layout
from ingest.sip.reader import collector_paused, read_metadata, read_package_metadata

_BEFORE_MARKUP = b"\xef\xbb\xbf\xfe\xff\x00 \t\r\n"
"""Byte order marks, the zero bytes of UTF-16, and white space."""


def describe(
    path: Path, format_name: str, stream: BinaryIO, options: DescriptionOptions, limits: Limits | None = None
) -> None:
    """Writes a package's finding aid, whatever is wrong with the package, as long as its metadata.xml
    can be read.
    """
    format_named(format_name)
    with collector_paused():
        write_description(read_tree(path, options, limits), format_name, stream)


def read_tree(path: Path, options: DescriptionOptions, limits: Limits | None = None) -> Unit:
    """Returns the fonds of a ZIP, an unpacked package or a bare metadata.xml."""
    limits = limits or Limits.from_environment()
    if _is_xml(path):
        return build_tree(read_metadata(lambda: path.open("rb"), limits), options)
    with open_container(path, limits) as container:
        layout = find_layout(container, limits)
        metadata = read_package_metadata(container, layout, limits)
    return build_tree(metadata, options, layout.size_of)


def _is_xml(path: Path) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as stream:
        return stream.read(4096).lstrip(_BEFORE_MARKUP).startswith(b"<")
