"""The one pass over a shard's bytes. Each file is inflated once, and passes all checks on its way."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from ingest.container import Member
from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.scan.clamd import VirusScan
from ingest.scan.digests import new_digest
from ingest.scan.model import Traits
from ingest.scan.options import ScanOptions
from ingest.scan.results import DIGEST_BYTES
from ingest.scan.samples import (
    WHOLE_FILE_BYTES,
    Sample,
    both_ends,
    extension_of,
    family_of,
    head_of,
    write_new,
)


class Intake:
    """Collects what the bytes alone show, and samples for the rest. All go by position in the shard."""

    def __init__(self, options: ScanOptions, count: int, scratch_folder: str) -> None:
        self.digests = {name: bytearray() for name in sorted(options.algorithms)}
        self.traits = [Traits()] * count
        self.faults: dict[int, Finding] = {}
        self.samples: dict[int, Sample] = {}
        self._options = options
        self._folder = scratch_folder
        self._hashes = [(new_digest(name), joined) for name, joined in self.digests.items()]

    def read(self, position: int, member: Member) -> None:
        chunks = self._hashed(member.chunks)
        if self._options.clamd:
            chunks = self._scanned(chunks, position, member.size, self._options.clamd)
        try:
            self._keep_sample(chunks, position, member)
        except PackageError as error:
            self.faults[position] = error.finding
            for name, joined in self.digests.items():
                joined += bytes(DIGEST_BYTES[name])

    def _hashed(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        running = [(empty.copy(), joined) for empty, joined in self._hashes]
        for chunk in chunks:
            for digest, _ in running:
                digest.update(chunk)
            yield chunk
        for digest, joined in running:
            joined += digest.digest()

    def _scanned(self, chunks: Iterator[bytes], position: int, size: int, clamd: str) -> Iterator[bytes]:
        scan = VirusScan(clamd)
        yield from scan.watch(chunks) if size <= self._options.clamd_max_bytes else chunks
        self.traits[position] = Traits(virus=scan.virus, unchecked=() if scan.is_complete else ("virus",))

    def _keep_sample(self, chunks: Iterator[bytes], position: int, member: Member) -> None:
        """Consumes the chunks, and writes them to scratch space if a library needs them."""
        head = head_of(chunks)
        family = family_of(head)
        if not (family or (head and self._options.formats)):
            deque(chunks, maxlen=0)
            return
        chunks = chain([head], chunks)
        if member.size > WHOLE_FILE_BYTES and not family:
            chunks = both_ends(chunks, member.size)
        sample = Sample(f"{self._folder}/{position}{extension_of(member.path)}", member.size, family)
        write_new(sample.path, chunks)
        self.samples[position] = sample
