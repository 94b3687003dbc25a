"""Office Open XML and OpenDocument: the ZIP is whole, has the parts that it names, and its XML is sound."""

from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from ingest.container import chunk_stream
from ingest.container.zip.directory import ZipEntry
from ingest.container.zip.source import ZipSource
from ingest.scan.validity.archive import opened_zip
from ingest.scan.validity.verdict import Damaged, Unsound, tool
from ingest.scan.validity.xml import check_form

TOOL = tool()

_MANIFEST, _TYPES, _RELATIONS = "meta-inf/manifest.xml", "[content_types].xml", "_rels/.rels"
_FULL_PATH = "{urn:oasis:names:tc:opendocument:xmlns:manifest:1.0}full-path"


def check(path: Path) -> None:
    """Raises Damaged unless the document has its parts, and each can be read."""
    with opened_zip(path) as source:
        parts = {entry.name.lower(): entry for entry in source.entries()}
        for name, entry in parts.items():
            if entry.size and name.endswith((".xml", ".rels")):
                _check_part(source, entry)
            else:
                deque(source.chunks(entry), maxlen=0)
        for name in _required_parts(source, parts):
            if name.lower() not in parts or not parts[name.lower()].size:
                raise Damaged("part-missing", name)


def _check_part(source: ZipSource, entry: ZipEntry) -> None:
    try:
        check_form(source.chunks(entry))
    except Unsound as fault:
        raise Damaged("undecodable", f"{entry.name}: {fault.detail}") from None


def _required_parts(source: ZipSource, parts: Mapping[str, ZipEntry]) -> Iterator[str]:
    """Yields the parts without which the document does not open.

    Each is there before the next is asked for.
    """

    def elements(name: str) -> Iterator[etree._Element]:
        parser = etree.XMLParser(resolve_entities=False)
        return etree.parse(chunk_stream(source.chunks(parts[name])), parser).iter("*")

    if _TYPES not in parts and parts.keys() & {"mimetype", _MANIFEST}:
        yield _MANIFEST
        yield from {each.get(_FULL_PATH, "") for each in elements(_MANIFEST)} & {"content.xml", "styles.xml"}
        return
    yield from (_TYPES, _RELATIONS)
    for relation in elements(_RELATIONS):
        if relation.get("Type", "").endswith("/officeDocument"):
            yield unquote(relation.get("Target", "")).lstrip("./")
