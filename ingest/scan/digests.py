"""Digests by the standard's names for their algorithms, such as "SHA-256"."""

import hashlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ingest.sip.algorithms import ALGORITHMS

if TYPE_CHECKING:
    from _hashlib import HASH


def new_digest(algorithm: str) -> "HASH":
    return hashlib.new(ALGORITHMS[algorithm], usedforsecurity=False)


def digest_of(chunks: Iterable[bytes], algorithm: str) -> str:
    digest = new_digest(algorithm)
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()
