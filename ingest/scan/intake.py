"""The one pass over a shard's bytes. Each file is inflated once, and passes all checks on its way."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from ingest.container import Member
from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.scan.clamd import VirusScan
from ingest.scan.options import ScanOptions
from ingest.scan.results import DIGEST_BYTES
from ingest.scan.samples import (
    HEAD_BYTES,
    WHOLE_FILE_BYTES,
    Sample,
    both_ends,
    extension_of,
    head_of,
    write_new,
)
from ingest.scan.shards import Shard
from ingest.scan.sniffing import family_of
from ingest.scan.validity.table import signature_of
from ingest.sip.checksums import new_digest
from ingest.text.signatures import readable_kind_by_head


class Intake:
    """Collects what the bytes alone show, and samples for the rest. All go by position in the shard."""

    def __init__(self, options: ScanOptions, shard: Shard, scratch_folder: str) -> None:
        self.digests = {name: bytearray() for name in sorted(options.algorithms)}
        self.virus_scans: dict[int, VirusScan] = {}
        self.faults: dict[int, Finding] = {}
        self.samples: dict[int, Sample] = {}
        self.paths: dict[int, str] = {}
        """Where the sampled files lie in the package."""
        self._options, self._first, self._folder = options, shard.first, scratch_folder
        self._hashes = [(new_digest(name), joined) for name, joined in self.digests.items()]

    def read(self, position: int, member: Member) -> None:
        """Reads one file through all checks. One that cannot be read gets a fault and empty digests."""
        chunks = self._hashed(member.chunks)
        if self._options.clamd:
            chunks = self._scanned(chunks, position, member.size, self._options.clamd)
        try:
            self._keep_sample(chunks, position, member)
        except PackageError as error:
            self.faults[position] = error.finding
            for name, joined in self.digests.items():
                joined += bytes(DIGEST_BYTES[name])

    def digest(self, position: int, algorithm: str) -> bytes:
        """Returns the digest of a file that has been read."""
        size = DIGEST_BYTES[algorithm]
        return bytes(self.digests[algorithm][position * size : (position + 1) * size])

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
        self.virus_scans[position] = scan

    def _keep_sample(self, chunks: Iterator[bytes], position: int, member: Member) -> None:
        """Consumes the chunks, and writes them to scratch space if a library needs them."""
        head, extension = head_of(chunks), extension_of(member.path).lower()
        family = family_of(head, extension)
        if not (family or (head and (self._options.formats or self._options.text))):
            deque(chunks, maxlen=0)
            return
        is_chosen = self._options.validates(self._first + position, member.path)
        signature = signature_of(head[:HEAD_BYTES], extension, family) if is_chosen else ""
        is_large = member.size > WHOLE_FILE_BYTES
        may_have_text = is_large and self._options.reads(member.path) and bool(readable_kind_by_head(head))
        path = f"{self._folder}/{position}{extension}"
        sample = Sample(path, member.size, extension, family, signature, may_have_text)
        chunks = chain([head], chunks)
        write_new(sample.path, chunks if sample.is_whole else both_ends(chunks, member.size))
        self.samples[position], self.paths[position] = sample, member.path
