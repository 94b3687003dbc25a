"""The standard's checksums: which algorithms a package uses, measuring by them, and other notations."""

import base64
import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip.encoding import ContradictedEncoding, OpenStream, utf8_chunks

ALGORITHMS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-512": "sha512"}
"""The standard's names, which key all digests, and those of hashlib."""

_ELEMENT = b"pruefalgorithmus"
_PLAIN = re.compile(_ELEMENT + rb">([^<&]{0,100})</(?:[\w.-]{1,50}:)?" + _ELEMENT)
_LONGER_THAN_A_MATCH = 200

if TYPE_CHECKING:
    from _hashlib import HASH

_DECORATION = re.compile(r"\A(?:0x|\{?(?:md5|sha-?\d+)[}:=-]\s*)|\s+\*?\S+\.\w+\Z", re.IGNORECASE)
"""A prefix such as "md5:", or the file's name as md5sum prints it."""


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


def new_digest(algorithm: str) -> "HASH":
    """Returns an empty digest for one of the standard's algorithms, such as "SHA-256"."""
    return hashlib.new(ALGORITHMS[algorithm], usedforsecurity=False)


def digest_of(chunks: Iterable[bytes], algorithm: str) -> str:
    """Returns the checksum of some bytes in lower-case hex."""
    digest = new_digest(algorithm)
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()


def is_other_notation(listed: str, actual: str) -> bool:
    """Tells whether a listed checksum is the `actual` one, which is in lower-case hex, in another form."""
    digest, text = bytes.fromhex(actual), _DECORATION.sub("", listed)
    signed = int.from_bytes(digest, signed=True)
    digits = {
        actual,
        actual.lstrip("0"),
        "".join(f"{byte:x}" for byte in digest),  # Each byte without its leading zero.
        f"{abs(signed):x}" if text.startswith("-") else actual,  # Java's BigInteger takes it for negative.
        str(int(actual, 16)),
        base64.b32encode(digest).decode().rstrip("=").lower(),
    }
    encodings = (
        base64.b64encode(digest),
        base64.urlsafe_b64encode(digest),
        base64.b64encode(actual.encode()),
    )
    return re.sub(r"[\s:=-]", "", text).lower() in digits or "".join(text.split()).rstrip("=") in {
        encoded.decode().rstrip("=") for encoded in encodings
    }
