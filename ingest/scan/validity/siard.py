"""SIARD 1.0, 2.1 and 2.2 (eCH-0165): its layout, its metadata, and each table, read as a stream."""

import re
import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from lxml import etree

from ingest.container import chunk_stream
from ingest.container.zip.directory import ZipEntry
from ingest.container.zip.source import ZipSource
from ingest.scan.samples import write_new
from ingest.scan.validity.archive import opened_zip
from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, Unsound, tool
from ingest.scan.validity.xml import check_form
from ingest.scan.validity.xsd import Schema

TOOL = f"{tool()} with {tool('xmlschema')}"

_METADATA = "header/metadata"
_STORED, _DEFLATED = 0, 8
_NAMESPACES = re.compile(
    r"\{http://www\.bar\.admin\.ch/xmlns/siard/(1\.0|2|2\.0)/metadata\.xsd\}siardArchive"
)
_TABLE_FILE = re.compile(r"content/[^/]+/([^/]+)/\1\.(?:xml|xsd)")
_STRAY_FILE = re.compile(r"(?!content/|header/).*|content/(?:[^/]+/)?[^/]+")
_LARGEST_SCHEMA = 64 * 2**20

_XML_TYPES = {
    r"(N(ATIONAL )?)?(CHAR|VARCHAR|CLOB)|XML": ("string", "clobType"),
    r"BINARY|VARBINARY|BLOB|BIT": ("hexBinary", "blobType"),
    r"INTERVAL": ("duration",),
    r"(SMALL|BIG)?INT": ("integer",),
    r"NUMERIC|DEC": ("decimal",),
    r"REAL|FLOAT|DOUBLE": ("float", "double"),
    r"BOOLEAN": ("boolean",),
    r"TIMESTAMP": ("dateTime", "dateTimeType"),
    r"TIME": ("time", "timeType"),
    r"DATE": ("date", "dateType"),
}
"""How an SQL type starts, and the XML types that stand for it. The first that fits counts."""
_KNOWN = {name for names in _XML_TYPES.values() for name in names}


class _Table(NamedTuple):
    stem: str
    """The path of its two files, without .xml or .xsd."""
    element: etree._Element


def check(path: Path) -> None:
    """Raises Unsound unless the layout, the metadata and every table are sound."""
    with opened_zip(path) as source, tempfile.TemporaryDirectory(dir=path.parent) as folder:
        archive = _SiardFile(source, Path(folder))
        metadata = archive.metadata()
        tables = list(_tables(metadata))
        _check_layout(source, metadata.get("version", ""), {table.stem for table in tables})
        archive.validate(_METADATA)
        for table in tables:
            rows, stated = archive.count_rows(table.stem), table.element.findtext("{*}rows", "").strip()
            if str(rows) != stated.lstrip("+0").rjust(1, "0"):
                raise Invalid("row-count", f"{table.stem}.xml has {rows} rows, not {stated}")
            check_columns(table.element, archive.validate(table.stem).model, table.stem)


class _SiardFile:
    """The metadata and the tables of a SIARD file. Large objects are only read through, once."""

    def __init__(self, source: ZipSource, scratch: Path) -> None:
        self._source, self._scratch = source, scratch
        self._entries: dict[str, ZipEntry] = {}
        for entry in source.entries():
            if entry.method not in (_STORED, _DEFLATED):
                raise Invalid("structure", f"{entry.name} is neither stored nor deflated")
            if _TABLE_FILE.fullmatch(entry.name) or entry.name.startswith(f"{_METADATA}.x"):
                self._entries[entry.name] = entry
            else:
                deque(source.chunks(entry), maxlen=0)

    def metadata(self) -> etree._Element:
        name = f"{_METADATA}.xml"
        self._require_form(name)
        root = etree.parse(
            self._open(name), etree.XMLParser(resolve_entities=False, huge_tree=True)
        ).getroot()
        if not _NAMESPACES.fullmatch(str(root.tag)) or root.find("{*}schemas/{*}schema") is None:
            raise Invalid("structure", f"{name} describes no database")
        return root

    def count_rows(self, stem: str) -> int:
        count = 0
        try:
            for _, row in etree.iterparse(
                self._open(f"{stem}.xml"), tag="{*}row", resolve_entities=False, huge_tree=True
            ):
                count += 1
                row.clear()
                if (table := row.getparent()) is not None:
                    del table[:-1]
        except etree.XMLSyntaxError as error:
            raise Damaged("undecodable", f"{stem}.xml: {error.msg}") from None
        return count

    def validate(self, stem: str) -> Schema:
        """Checks STEM.xml against STEM.xsd, and returns that schema."""
        self._require_form(f"{stem}.xsd")
        if self._entries[f"{stem}.xsd"].size > _LARGEST_SCHEMA:
            raise CannotJudge
        schema_path, copy = self._scratch / "schema.xsd", self._scratch / "document.xml"
        schema_path.unlink(missing_ok=True)
        write_new(str(schema_path), self._chunks(f"{stem}.xsd"))
        try:
            schema = Schema(schema_path, self._scratch)
        except CannotJudge:
            raise Invalid("schema", f"{stem}.xsd is no complete schema") from None
        if not schema.is_plainly_met(self._chunks(f"{stem}.xml")):
            write_new(str(copy), self._chunks(f"{stem}.xml"))
            if violation := schema.first_violation(copy):
                raise Invalid("schema", f"{stem}.xml, {violation}")
            copy.unlink()
        return schema

    def _require_form(self, name: str) -> None:
        chunks = self._chunks(name)
        try:
            check_form(chunks)
        except Unsound as fault:
            raise Damaged("undecodable", f"{name}: {fault.detail}") from None

    def _open(self, name: str) -> BinaryIO:
        return chunk_stream(self._chunks(name))

    def _chunks(self, name: str) -> Iterator[bytes]:
        if name not in self._entries or not self._entries[name].size:
            raise Damaged("part-missing", name)
        return self._source.chunks(self._entries[name])


def _tables(metadata: etree._Element) -> Iterator[_Table]:
    for schema in metadata.iterfind("{*}schemas/{*}schema"):
        for table in schema.iterfind("{*}tables/{*}table"):
            outer, inner = (each.findtext("{*}folder", "").strip() for each in (schema, table))
            yield _Table(f"content/{outer}/{inner}/{inner}", table)


def _check_layout(source: ZipSource, version: str, stems: set[str]) -> None:
    version_folder, has_version_folder = f"header/siardversion/{version}/", False
    for entry in source.entries():
        name = entry.name
        has_version_folder |= name == version_folder
        if _STRAY_FILE.fullmatch(name) or (_TABLE_FILE.fullmatch(name) and name[:-4] not in stems):
            raise Invalid("surplus", name)
    if version >= "2.1" and not has_version_folder:
        raise Invalid("version-folder", version_folder)


def check_columns(table: etree._Element, schema: Any, stem: str) -> None:
    """Raises Invalid where the two differ in the number of columns or in a column's type."""
    cells = [cell for row in schema.elements.get("table", ()) for cell in row]
    columns = table.findall("{*}columns/{*}column")
    if len(cells) != len(columns):
        raise Invalid("columns", f"{stem}.xsd has {len(cells)} columns, not {len(columns)}")
    for cell, column in zip(cells, columns, strict=True):
        stated = column.findtext("{*}type", "").strip().upper()
        fitting = next((names for start, names in _XML_TYPES.items() if re.match(start, stated)), None)
        found = getattr(getattr(cell, "type", None), "local_name", None)
        if fitting and found in _KNOWN and found not in fitting:
            raise Invalid(
                "columns", f"{stem}.xsd gives {column.findtext('{*}name')} as {found}, not as {stated}"
            )
