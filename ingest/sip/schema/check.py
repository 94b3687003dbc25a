"""The schema check: libxml2 gives the verdict, and the walker explains it.

libxml2 validates the stream with no Python call per element, up to its first complaint.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from ingest.findings import Finding
from ingest.limits import Limits
from ingest.sip.encoding import ContradictedEncoding, OpenStream, utf8_chunks
from ingest.sip.official import NoTree
from ingest.sip.parsing import Attributes, Parser
from ingest.sip.prolog import read_prolog
from ingest.sip.schema.grammar import grammar
from ingest.sip.schema.violations import unexplained
from ingest.sip.schema.walker import Walker
from ingest.sip.schema.xsd import compiled_schema
from ingest.sip.versions import namespace_of, versions_in

_DUPLICATE_ID = "in key identity-constraint"  # The published 3.13.2 and 4.0 repeat xs:ID as keys.


_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")
# An atomic group, since Python before 3.11.5 gets a possessive repeat of a group wrong.
_START_TAG = re.compile(rb"(<[^\s/>]++)((?>(?:%b)*))\s*/?>" % _ATTRIBUTE.pattern)
_NAMESPACE = re.compile(r"\{http[^}]*\}")


@dataclass(frozen=True, slots=True)
class SchemaCheck:
    """The violations of the schema in one file, and their exact number."""

    findings: list[Finding]
    """In the order of their lines, and no more than `Limits.findings_per_code`."""
    count: int
    valid_as: list[str]
    """The other versions whose schema this invalid file meets."""


def check_schema(open_stream: OpenStream, version: str, limits: Limits) -> SchemaCheck:
    """Returns every violation that has no code of its own. Raises PackageError as the reader does.

    The rules report the rest from the model: id-duplicate, reference-dangling, checksum-missing and
    version-unknown. A file meets the schema when it has none of those and nothing is found here.
    """
    root_offset = read_prolog(open_stream, limits).root_offset
    complaint = first_complaint(open_stream, version, limits, root_offset)
    if complaint is None:
        return SchemaCheck([], 0, [])
    walker = Walker(grammar(version), limits)
    walker.parse(open_stream)
    found = walker.found
    if not found.count and (found.left_to_rules or _DUPLICATE_ID in complaint):
        return SchemaCheck([], 0, [])
    others = (other for other in versions_in(namespace_of(version)) if other != version)
    valid_as = [other for other in others if not first_complaint(open_stream, other, limits, root_offset)]
    return SchemaCheck(found.findings() or [unexplained(complaint)], found.count or 1, valid_as)


def first_complaint(open_stream: OpenStream, version: str, limits: Limits, root_offset: int) -> str | None:
    """Returns the first violation in libxml2's words, or None for a valid file.

    It does not look at what precedes the root.
    """
    parser = etree.XMLParser(
        schema=compiled_schema(version), target=NoTree(), no_network=True, huge_tree=True
    )
    chunks = _declaring(version, _from_offset(root_offset, utf8_chunks(open_stream, limits)))
    try:
        for chunk in _bounded(chunks, open_stream, limits):
            parser.feed(chunk)
            if complaint := _first(parser.feed_error_log):
                return complaint
        parser.close()
    except (etree.XMLSyntaxError, ContradictedEncoding) as error:
        return _first(parser.feed_error_log) or str(error)
    return _first(parser.feed_error_log)


def _first(log: etree._ListErrorLog) -> str | None:
    errors = log.filter_from_errors()
    return _NAMESPACE.sub("", errors[0].message)[:500] if len(errors) else None


def _from_offset(offset: int, chunks: Iterator[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        if offset < len(chunk):
            yield chunk[offset:]
        offset = max(0, offset - len(chunk))


def _declaring(version: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Sets the root's schemaVersion. Its own has chosen the version, or is reported as version-unknown."""
    head = b""
    for chunk in chunks if version != "3.13.2" else ():
        head += chunk
        if tag := _START_TAG.match(head):
            others = [each[0] for each in _ATTRIBUTE.finditer(tag[2]) if each[1] != b"schemaVersion"]
            yield b"".join([tag[1], *others, f' schemaVersion="{version}"'.encode(), head[tag.end(2) :]])
            break
    yield from chunks


def _bounded(chunks: Iterator[bytes], open_stream: OpenStream, limits: Limits) -> Iterator[bytes]:
    """Passes the chunks on, within the limits. libxml2 gathers a value of any size in memory, so expat checks
    the limits where one may be long.

    A chunk with an end tag ends a value, unless that tag is only quoted, as in a comment or in CDATA.
    """
    last_byte = b""
    for chunk in chunks:
        text, last_byte = last_byte + chunk, chunk[-1:]
        if _may_quote(text) or (len(text) > 1000 and b"</" not in text):
            _LimitCheck(limits).parse(open_stream)
            yield chunk
            yield from chunks
        else:
            yield chunk


def _may_quote(text: bytes) -> bool:
    """Tells whether text may hold a comment, CDATA or an instruction.

    Looking for one byte is many times quicker than for two, and mostly settles it.
    """
    return (b"!" in text and b"<!" in text) or (b"?" in text and b"<?" in text)


class _LimitCheck(Parser):
    _depth = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        self._depth += 1
        if self._depth > self.limits.nesting:
            raise self.exceeded("nesting")
        self.text.clear()

    def end(self, tag: str) -> None:
        self._depth -= 1
        self.text.clear()
