"""A quick look at which checksums a package will need, so that hashing can start before parsing."""

import re
from contextlib import suppress

from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip.encoding import ContradictedEncoding, OpenStream, utf8_chunks

ALGORITHMS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-512": "sha512"}
"""The standard's names, which key all digests, and those of hashlib."""

_ELEMENT = b"pruefalgorithmus"
_PLAIN = re.compile(_ELEMENT + rb">([^<&]{0,100})</(?:[\w.-]{1,50}:)?" + _ELEMENT)
_LONGER_THAN_A_MATCH = 200


def declared_algorithms(open_stream: OpenStream, limits: Limits | None = None) -> frozenset[str]:
    """Returns every algorithm that the reader will find, and perhaps more. Faults are left to the reader."""
    limits = limits or Limits()
    found: set[str] = set()
    rest, without_tags = b"", 0
    with suppress(PackageError, ContradictedEncoding):
        for chunk in utf8_chunks(open_stream, limits):
            pieces = _PLAIN.split(rest + chunk)
            found |= ALGORITHMS.keys() & {value.decode().strip() for value in set(pieces[1::2])}
            rest = pieces[-1][-_LONGER_THAN_A_MATCH:]
            # A mention outside of a match: a comment, CDATA or character reference may hide the value.
            hidden = b" ".join(pieces[::2]).count(_ELEMENT) > rest.count(_ELEMENT)
            without_tags = 0 if b"<" in chunk else without_tags + len(chunk)
            if hidden or without_tags > limits.text_bytes:
                return frozenset(ALGORITHMS)
    return frozenset(ALGORITHMS if _ELEMENT in rest else found)
