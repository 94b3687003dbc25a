"""metadata.xml as UTF-8, whatever it was saved as, so that every parser sees the same characters.

It also finds text that an earlier program has decoded in the wrong encoding, such as "ZÃ¼rich".
"""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import BinaryIO

from lxml import etree

from ingest.limits import Limits
from ingest.sip.faults import exceeded, unreadable
from ingest.sip.model import Garbled

OpenStream = Callable[[], BinaryIO]

CHUNK_BYTES = 2**18

# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARATION = re.compile(r"""\ufeff?<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']""")
_WHOLE_DECLARATION = re.compile(r"\ufeff?<\?xml\s[^>]*>")
_ASCII = bytes(range(32, 127)).replace(b"\\", b"")
_NO_CHARACTER_SETS = ("idna", "unicode-escape", "raw-unicode-escape", "charmap")

_CONTINUATION = "[\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_GARBLED = re.compile(
    f"[ÃÂ]{_CONTINUATION}|â[€\x80]{_CONTINUATION}|√[§∂ºÑñú©®†ß]|\ufffd|[\x80-\x84\x86-\x9f]"
)
"""UTF-8 read as Latin-1, Windows-1252 or Mac Roman; a lost character; Windows-1252 read as Latin-1."""
_TELLTALES = (b"\xc2", b"\x83", b"\x82", b"\xef", b"\xe2")
"""The UTF-8 of every match holds one of these bytes, and most text none."""
_WORD_CHARACTER = '[^ \t\r\n<>"]'
_WORD_START = re.compile(f"{_WORD_CHARACTER}{{0,40}}\\Z")
_WORD_END = re.compile(f"{_WORD_CHARACTER}{{0,40}}")
_MIX_UPS = (("cp1252", "utf-8"), ("latin-1", "utf-8"), ("mac-roman", "utf-8"), ("latin-1", "cp1252"))


class ContradictedEncoding(Exception):
    """The next bytes are not of the file's encoding. Only the parser knows the line."""

    def __init__(self, encoding: str) -> None:
        super().__init__(encoding)
        self.encoding = encoding


def utf8_chunks(open_stream: OpenStream, limits: Limits) -> Iterator[bytes]:
    """Yields the file as UTF-8. Raises ContradictedEncoding after the last bytes that fit its encoding."""
    with open_stream() as stream:
        chunk = _read_fully(stream)
        codec = detect_codec(chunk)
        decoder = codecs.getincrementaldecoder(codec)()
        size = 0
        while chunk:
            size += len(chunk)
            if size > limits.metadata_bytes:
                raise exceeded(limits, "metadata_bytes")
            try:
                text = decoder.decode(chunk)
            except UnicodeDecodeError as error:
                yield error.object[: error.start].decode(codec, "replace").encode()
                raise ContradictedEncoding(codec.upper()) from None
            yield text.encode()
            chunk = stream.read(CHUNK_BYTES)
        if decoder.getstate()[0]:
            raise ContradictedEncoding(codec.upper())


def _read_fully(stream: BinaryIO) -> bytes:
    """Returns the first chunk, long enough to hold the whole declaration."""
    head = b""
    while len(head) < 1024 and (more := stream.read(CHUNK_BYTES)):
        head += more
    return head


def detect_codec(head: bytes) -> str:
    """Returns the codec that the first 1,024 bytes name.

    A byte-order mark is not part of the codec: it decodes to U+FEFF.
    """
    marked = _marked_codec(head)
    declaration = _DECLARATION.match(head[:1024].decode(marked or "latin-1", "replace"))
    if not declaration:
        return marked or "utf-8"
    declared = declaration[1]
    codec = _look_up(declared)
    fits = marked.startswith(codec.removesuffix("-sig")) if marked else _extends_ascii(codec)
    if not fits:
        raise unreadable("encoding", 1, 1, declared=declared)
    return marked or codec


def refused_declaration(open_stream: OpenStream) -> str:
    """Returns the XML declaration if libxml2 refuses it, as it does encoding="utf-8-sig". Else nothing."""
    with open_stream() as stream:
        head = _read_fully(stream)[:1024]
    codec = detect_codec(head).removesuffix("-sig")
    found = _WHOLE_DECLARATION.match(head.decode(codec, "ignore"))
    if not found:
        return ""
    try:
        etree.fromstring(f"{found[0]}<a/>".encode(codec))
    except etree.XMLSyntaxError:
        return found[0].removeprefix("\ufeff")[:200]
    return ""


def _marked_codec(head: bytes) -> str | None:
    """Returns the codec that a byte-order mark, or the width of the first `<`, gives away."""
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for codec in _WIDE_CODECS:
        if head.startswith(("\ufeff".encode(codec), "<".encode(codec))):
            return codec
    return None


def _look_up(declared: str) -> str:
    try:
        "<".encode(declared)
        codec = codecs.lookup(declared).name
    except (LookupError, ValueError):
        codec = None
    if codec is None or codec in _NO_CHARACTER_SETS:
        raise unreadable("unknown-encoding", 1, 1, declared=declared[:100])
    return codec


def _extends_ascii(codec: str) -> bool:
    return _ASCII.decode(codec, "replace") == _ASCII.decode("ascii")


def find_garbled(chunk: bytes, first_line: int) -> Garbled | None:
    """Returns the first garbled word in a piece of UTF-8 that starts on this line."""
    if chunk.isascii() or not any(byte in chunk for byte in _TELLTALES):
        return None
    text = chunk.decode(errors="ignore")
    if not (found := _GARBLED.search(text)):
        return None
    at = found.start()
    start, end = _WORD_START.search(text, max(0, at - 40), at), _WORD_END.match(text, at)
    word = (start[0] if start else "") + (end[0] if end else "")
    return Garbled(first_line + text.count("\n", 0, at), word, _meant(word))


def _meant(word: str) -> str:
    for read_as, written_in in _MIX_UPS:
        with suppress(UnicodeError):
            if not _GARBLED.search(meant := word.encode(read_as).decode(written_in)):
                return meant
    return ""
