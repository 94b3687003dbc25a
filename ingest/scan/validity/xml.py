"""XML: it is well-formed. No entity is expanded and nothing is fetched."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from pyexpat import ExpatError, ParserCreate
from typing import BinaryIO

from lxml import etree

from ingest.container.base import CHUNK_BYTES
from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, Observed
from ingest.sip.official import NoTree

TOOL = f"libxml2 {'.'.join(map(str, etree.LIBXML_VERSION))}"

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NAMES_A_SCHEMA = re.compile(rb"c\0?h\0?e\0?m\0?a\0?L")
_NO_SIGN_OF_A_CUT = ("NS_ERR", "ERR_DOCUMENT_END", "ERR_TAG_NAME_MISMATCH", "ERR_INVALID_ENCODING")
_BEYOND_US = ("ERR_RESOURCE_LIMIT", "ERR_NO_MEMORY", "ERR_UNSUPPORTED_ENCODING")


def check(path: Path) -> Observed | None:
    """Raises Unsound unless the file is well-formed. Returns the schema that it names, if any."""
    with path.open("rb", buffering=0) as stream:
        head = stream.read(CHUNK_BYTES)
        check_form(chain([head], chunks_of(stream)))
    has_hint = b"chemaLocation" in head or (b"\0" in head[:4] and _NAMES_A_SCHEMA.search(head))
    return Observed(schema=_schema_location(head)) if has_hint else None


def chunks_of(stream: BinaryIO) -> Iterator[bytes]:
    """Yields the rest of a stream in chunks."""
    return iter(partial(stream.read, CHUNK_BYTES), b"")


def check_form(chunks: Iterable[bytes]) -> None:
    """Raises Damaged for XML that breaks off, and Invalid for XML that is not well-formed."""
    parser = etree.XMLParser(target=NoTree(), resolve_entities=False, no_network=True, huge_tree=True)
    is_at_end = False
    with suppress(etree.XMLSyntaxError):
        for chunk in chunks:
            parser.feed(chunk)
        is_at_end = not parser.feed_error_log.filter_from_fatals()
        parser.close()
    for error in parser.feed_error_log:
        if error.type_name in _BEYOND_US:
            raise CannotJudge
        if error.level == etree.ErrorLevels.FATAL or error.type_name.startswith("NS_ERR"):
            detail = f"line {error.line}: {error.message}"
            is_cut = is_at_end and not error.type_name.startswith(_NO_SIGN_OF_A_CUT)
            raise Damaged("cut-off", detail) if is_cut else Invalid("xml", detail)


def _schema_location(head: bytes) -> str:
    """Returns where the root element says that the schema of its own namespace lies."""
    elements: list[tuple[str, dict[str, str]]] = []
    parser = ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = lambda tag, attributes: elements.append((tag, attributes))
    with suppress(ExpatError, ValueError, LookupError):
        for start in range(0, len(head), 1024):
            parser.Parse(head[start : start + 1024])
            if elements:
                break
    tag, attributes = elements[0] if elements else ("", {})
    if not (namespace := tag.rpartition(" ")[0]):
        return attributes.get(f"{_XSI} noNamespaceSchemaLocation", "").strip()
    words = attributes.get(f"{_XSI} schemaLocation", "").split()
    return dict(zip(words[::2], words[1::2], strict=False)).get(namespace, "")
