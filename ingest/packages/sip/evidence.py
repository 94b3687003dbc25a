"""How a SIP carries the files that described the package from which it was made, such as a mets.xml.

They are no records, so they cannot lie in content/, and eCH-0160 allows nothing but schemas beside
metadata.xml. So each travels as the annotation of an empty schema, in base64. An AIP has it as a file again.
"""

import base64
import binascii
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from ingest.container import chunk_stream
from ingest.markup import DECLARATION

_PATH = re.compile(r"header/xsd/origin-([A-Za-z0-9][A-Za-z0-9._-]{0,99})\.xsd")
_OPENING = f"""{DECLARATION}<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:annotation>
<xs:documentation>A file of the package from which this SIP was made, in base64.</xs:documentation>
<xs:appinfo>
"""
_CLOSING = "</xs:appinfo></xs:annotation></xs:schema>\n"
_BYTES_AT_ONCE = 57 * 1024
"""Base64 makes a whole line of 57 bytes."""
_LONGEST_LINE = 1024


def wrapper_name(name: str) -> str:
    """Returns the name in header/xsd/ of a file whose own has only letters, digits, dots and dashes."""
    return f"origin-{name}.xsd"


def evidence_name(path: str) -> str:
    """Returns the name of the file that a path in a SIP carries as evidence, or nothing."""
    return found[1] if (found := _PATH.fullmatch(path)) else ""


def wrapped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yields the schema that carries a file."""
    yield _OPENING.encode()
    yield from map(base64.encodebytes, iter(partial(chunk_stream(iter(chunks)).read, _BYTES_AT_ONCE), b""))
    yield _CLOSING.encode()


def unwrapped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yields the file that such a schema carries."""
    for line in iter(partial(chunk_stream(chunks).readline, _LONGEST_LINE), b""):
        with suppress(binascii.Error):  # The markup around it.
            yield base64.b64decode(line.strip(), validate=True)
