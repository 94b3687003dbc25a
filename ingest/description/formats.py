"""The output formats, and writing a tree in one of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

from ingest.description.official import officially_checked
from ingest.description.unit import Unit
from ingest.description.writers import atom_csv, ead3, ead_2002, matterhorn, xisadg, xisadg_1_6
from ingest.errors import InputError
from ingest.markup import encoded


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
