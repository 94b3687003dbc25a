"""The output formats, and the way from a package or a bare metadata.xml to its finding aid in one of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ingest.container import open_container
from ingest.description.options import DescriptionOptions
from ingest.description.tree import build_tree, codes_of
from ingest.description.unit import Unit
from ingest.description.writers import atom_csv, ead3, ead_2002, matterhorn, xisadg, xisadg_1_6
from ingest.errors import InputError
from ingest.limits import Limits
from ingest.markup import encoded
from ingest.sip.layout import find_layout
from ingest.sip.official import officially_checked
from ingest.sip.reader import collector_paused, read_metadata, read_package_metadata

_BEFORE_MARKUP = b"\xef\xbb\xbf\xfe\xff\x00 \t\r\n"
"""Byte order marks, the zero bytes of UTF-16, and white space."""


@dataclass(frozen=True, slots=True)
class OutputFormat:
    """One kind of finding aid."""

    label: str
    suffix: str
    """Ends a file name, and differs between formats."""
    writer: Callable[[Unit], Iterator[str]]
    schema: str | None
    """Its place in the folder that ACCESSIO_OFFICIAL_SCHEMAS names."""
    media_type: str = "application/xml"


FORMATS = {
    "xisadg-3.0": OutputFormat("xIsadg 3.0", ".xisadg-3.0.xml", xisadg.write_3_0, "xisadg/xIsadg_v3.0.xsd"),
    "xisadg-2.1": OutputFormat("xIsadg 2.1", ".xisadg-2.1.xml", xisadg.write_2_1, "xisadg/xIsadg_v2.1.xsd"),
    "xisadg-1.6": OutputFormat("xIsadg 1.6", ".xisadg-1.6.xml", xisadg_1_6.write, "xisadg/xIsadg_v1.6.1.xsd"),
    "ead-2002": OutputFormat("EAD 2002", ".ead-2002.xml", ead_2002.write, "ead2002/ead.xsd"),
    # The schema allows no space or bracket in the name of a level, and AtoM's names have both.
    "ead-atom": OutputFormat("EAD 2002 (AtoM)", ".ead-atom.xml", ead_2002.write_for_atom, None),
    "ead-matterhorn": OutputFormat(
        "EAD Matterhorn", ".ead-matterhorn.xml", matterhorn.write, "ead2002/ead.xsd"
    ),
    "ead3": OutputFormat("EAD3", ".ead3.xml", ead3.write, "ead3/ead3.xsd"),
    "csv": OutputFormat("CSV (AtoM)", ".csv", atom_csv.write, None, "text/csv; charset=utf-8"),
}


def format_named(name: str) -> OutputFormat:
    """Returns the format of a name in FORMATS, or raises InputError."""
    if name.lower() not in FORMATS:
        raise InputError(f"There is no format {name!r}. Choose one of {', '.join(FORMATS)}.")
    return FORMATS[name.lower()]


def description_chunks(tree: Unit, format_name: str) -> Iterator[bytes]:
    """Yields a tree's finding aid, a piece at a time."""
    chosen = format_named(format_name)
    chunks = encoded(chosen.writer(tree))
    return officially_checked(chunks, chosen.schema) if chosen.schema else chunks


def write_description(tree: Unit, format_name: str, stream: BinaryIO) -> None:
    """Writes a tree's finding aid to a stream."""
    for chunk in description_chunks(tree, format_name):
        stream.write(chunk)


def describe(
    path: Path, format_name: str, stream: BinaryIO, options: DescriptionOptions, limits: Limits | None = None
) -> None:
    """Writes a package's finding aid, whatever is wrong with the package, as long as its metadata.xml
    can be read.
    """
    format_named(format_name)
    with collector_paused():
        tree = read_tree(path, options, limits)
        if options.numbering == "given":
            codes_of(tree)
        write_description(tree, format_name, stream)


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
