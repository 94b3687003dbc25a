"""Runs expat over metadata.xml within the limits. No entity is expanded and nothing is fetched.

expat, because its callbacks cost less than lxml's, and its line numbers go past 65,535.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from pyexpat import ErrorString, ExpatError, ParserCreate, errors
from typing import NoReturn

from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip.encoding import ContradictedEncoding, OpenStream, utf8_chunks
from ingest.sip.faults import exceeded, unreadable

Attributes = dict[str, str]

SEPARATOR = "\x01"
"""Joins a tag's namespace, name and prefix. XML cannot hold this character."""

XML_SPACE = " \t\r\n"

_LONGEST_BLANK_START = 1024
_FORBIDDEN_CHARACTER = re.compile(
    rb"&#x([0-9a-fA-F]{1,6});|&#(\d{1,7});|[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
)
_CUT_OFF = (
    errors.XML_ERROR_NO_ELEMENTS,
    errors.XML_ERROR_UNCLOSED_TOKEN,
    errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)


@lru_cache(maxsize=1024)
def split_tag(tag: str) -> tuple[str, str, str]:
    """Returns an element's or attribute's namespace, local name and prefix."""
    if SEPARATOR not in tag:
        return "", tag, ""
    namespace, _, rest = tag.partition(SEPARATOR)
    name, _, prefix = rest.partition(SEPARATOR)
    return namespace, name, prefix


class Parser:
    """Parses metadata.xml. A subclass handles `start` and `end`, and takes the characters from `text`."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.text: list[str] = []
        self.safe_length = limits.text_bytes // 4
        """A text of no more characters than this is within the limit, whatever they are."""
        self.bytes_fed = 0
        self._last_fed = b""
        self.expat = ParserCreate("utf-8", SEPARATOR)
        self.expat.namespace_prefixes = True
        self.expat.specified_attributes = True
        self.expat.buffer_text = True

    def start(self, tag: str, attributes: Attributes) -> None:
        """Handles a start tag. `split_tag` takes `tag` apart."""
        raise NotImplementedError

    def end(self, tag: str) -> None:
        """Handles an end tag."""
        raise NotImplementedError

    def feed(self, data: bytes) -> None:
        """Parses one chunk of UTF-8."""
        self.bytes_fed += len(data)
        self._last_fed = data
        self.expat.Parse(data, False)

    def between_chunks(self) -> None:
        """Does the checks that are too costly to do for each element."""
        self.check_text("".join(self.text))

    def check_text(self, text: str) -> None:
        """Raises PackageError if a text is longer than the limit."""
        if len(text) > self.safe_length and len(text.encode()) > self.limits.text_bytes:
            raise self.exceeded("text_bytes")

    def exceeded(self, limit: str) -> PackageError:
        """Returns the error for the limit of this name, at the current line."""
        return exceeded(self.limits, limit, self.expat.CurrentLineNumber)

    def parse(self, open_stream: OpenStream) -> None:
        """Parses the whole file. Raises PackageError if it is ill-formed or past a limit."""
        expat = self.expat
        expat.StartElementHandler, expat.EndElementHandler = self.start, self.end
        expat.CharacterDataHandler = self.text.append
        expat.EntityDeclHandler = expat.SkippedEntityHandler = self._refuse_entities
        try:
            self._feed_all(utf8_chunks(open_stream, self.limits))
        except ContradictedEncoding as error:
            raise self._unreadable("encoding", declared=error.encoding) from None
        finally:
            # The handlers refer back to this object, which would keep all it has read alive.
            expat.StartElementHandler = expat.EndElementHandler = None
            expat.EntityDeclHandler = expat.SkippedEntityHandler = None
            expat.StartNamespaceDeclHandler = expat.EndNamespaceDeclHandler = None

    def _feed_all(self, chunks: Iterator[bytes]) -> None:
        first_byte = b""
        try:
            for chunk in chunks:
                first_byte = first_byte or chunk.removeprefix("\ufeff".encode()).lstrip()[:1]
                self.feed(chunk)
                # What expat has not consumed is one unfinished tag or comment, held in memory.
                if self.bytes_fed - self.expat.CurrentByteIndex > self.limits.text_bytes + len(chunk):
                    raise self.exceeded("text_bytes")
                self.between_chunks()
            self.expat.Parse(b"", True)
        except ExpatError as error:
            raise self._ill_formed(ErrorString(error.code) or "", first_byte) from None

    def _ill_formed(self, message: str, first_byte: bytes) -> PackageError:
        if first_byte != b"<":
            return self._unreadable("not-xml" if first_byte else "empty")
        if message in _CUT_OFF:
            return self._unreadable("truncated")
        if message == errors.XML_ERROR_MISPLACED_XML_PI and self.expat.ErrorByteIndex <= _LONGEST_BLANK_START:
            return self._unreadable("late-declaration")
        at = self.expat.ErrorByteIndex - (self.bytes_fed - len(self._last_fed))
        if at >= 0 and (found := _FORBIDDEN_CHARACTER.match(self._last_fed, at)):
            code = int(found[1], 16) if found[1] else int(found[2]) if found[2] else ord(found[0].decode())
            return self._unreadable("control-character", character=f"U+{code:04X}")
        return self._unreadable("malformed", detail=message)

    def _refuse_entities(self, *_: object) -> NoReturn:
        raise self._unreadable("entities")

    def _unreadable(self, reason: str, **params: str) -> PackageError:
        return unreadable(reason, self.expat.CurrentLineNumber, self.expat.CurrentColumnNumber + 1, **params)
