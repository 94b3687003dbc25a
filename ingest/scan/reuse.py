"""Spares a corrected package the work on those files that an earlier version had too."""

import hashlib
from collections.abc import Collection, Container, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Protocol

from ingest.scan.intake import Intake
from ingest.scan.model import Traits
from ingest.scan.options import ScanOptions
from ingest.scan.samples import Sample
from ingest.scan.verapdf import own_release

_SMALLEST_BYTES = 16_000
"""A smaller file is checked about as fast as it is looked up, unless it is a PDF or a container."""

_LIBRARIES = (
    *("jpylyzer", "lxml", "msoffcrypto-tool", "olefile", "pikepdf", "pillow"),
    *("pygfried", "simplejpeg", "soundfile", "xmlschema"),
)


class Memory(Protocol):
    """Where the results of earlier scans are kept, under keys of 16 bytes."""

    def recall(self, keys: Collection[bytes]) -> Mapping[bytes, Traits]:
        """Returns the results that are kept under any of these keys."""

    def remember(self, results: Mapping[bytes, Traits]) -> None:
        """Keeps results for later scans."""


class Reuse:
    """Looks a shard's files up by their measured SHA-512, their extension and the versions of all tools."""

    def __init__(
        self, memory: Memory | None, intake: Intake, options: ScanOptions, pronom: str | None
    ) -> None:
        self._memory = memory
        self._keys: dict[int, bytes] = {}
        self.known: dict[int, Traits] = {}
        """By position in the shard."""
        if not (memory and options.formats and "SHA-512" in options.algorithms):
            return
        tools = f"{_tools()} {pronom} {options.verapdf}"
        for position, sample in intake.samples.items():
            if sample.family or sample.size >= _SMALLEST_BYTES:
                self._keys[position] = _key(intake.digest(position, "SHA-512"), sample, tools)
        recalled = memory.recall(self._keys.values()) if self._keys else {}
        self.known = {position: recalled[key] for position, key in self._keys.items() if key in recalled}

    def keep(self, found: Mapping[int, Traits], except_for: Container[int]) -> None:
        """Remembers the results. A check that came to none is to be tried again next time."""
        results = {
            key: traits
            for position, key in self._keys.items()
            if position not in except_for
            and not (traits := self.known.get(position) or found[position]).unchecked
        }
        if self._memory and results:
            self._memory.remember(results)


def _key(digest: bytes, sample: Sample, tools: str) -> bytes:
    return hashlib.sha256(digest + f"{sample.extension} {sample.signature} {tools}".encode()).digest()[:16]


@cache
def _tools() -> str:
    """Returns a digest of the libraries' versions and of the scan's own code."""
    digest = hashlib.sha256(own_release().encode())
    for name in ("accessio", *_LIBRARIES):
        with suppress(PackageNotFoundError):
            digest.update(f"{name} {version(name)}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
