"""Scans one shard, or all shards of a package on a pool of processes."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, as_completed
from functools import lru_cache
from pathlib import Path
from typing import Self

from ingest.container import open_source
from ingest.cores import usable_cores
from ingest.progress import Progress, silent
from ingest.sandbox import why_missing
from ingest.scan.clamd import VirusScan
from ingest.scan.intake import Intake
from ingest.scan.model import Contents, Inspection, Traits
from ingest.scan.options import ScanOptions
from ingest.scan.pdfa import PDFA_FLAVOURS, PDFA_FORMATS, plain_pdf
from ingest.scan.pool import Pool
from ingest.scan.results import Scan, ShardResult
from ingest.scan.reuse import Memory, Reuse
from ingest.scan.samples import Sample
from ingest.scan.scratch import scratch_folder
from ingest.scan.shards import Shard
from ingest.scan.supervisor import inspector
from ingest.scan.texts import DIGEST_BYTES, Keeper, read_and_keep, read_texts
from ingest.scan.validation import SchemaFolder, Validation

_NOTHING_KNOWN = Traits()


def scan_shard(
    path: Path, shard: Shard, options: ScanOptions, memory: Memory | None = None, keeper: Keeper | None = None
) -> ShardResult:
    """Scans one shard. What `memory` knows of a file is not found out again, except for viruses.

    A `keeper` gets the files' text, and needs SHA-512 among the algorithms.
    A fault of a file becomes part of the result. One of a tool or the machine is raised.
    """
    pronom = inspector().constant("ingest.scan.inspector.formats:pronom_version") if options.formats else None
    with open_source(path) as source, scratch_folder(shard.size) as folder:
        intake = Intake(options, shard, folder)
        for position, locator in enumerate(shard.locators.split()):
            intake.read(position, source.member(locator))
        reuse = Reuse(memory, intake, options, pronom)
        samples = {at: sample for at, sample in intake.samples.items() if at not in reuse.known}
        found = _identified(samples, folder) if options.formats else dict.fromkeys(samples, _NOTHING_KNOWN)
        _inspect(found, samples, folder)
        validation = Validation(found, samples, intake.paths, folder)
        if options.formats and options.validated_percent:
            validation.run(SchemaFolder(source, options.schemas, Path(folder)), options.verapdf)
        reuse.keep(found, except_for=validation.depending_on_others)
        contents = _read(intake, options, folder, keeper)
        for sample in intake.samples.values():
            os.unlink(sample.path)  # noqa: PTH108  # Quicker than a search of the folder.
    found |= reuse.known
    for position, inside in contents.items():
        if inside != _NOTHING_KNOWN.contents:
            found[position] = _with_contents(found[position], inside)
    for position, virus_scan in intake.virus_scans.items():
        found[position] = _with_virus_scan(found.get(position, _NOTHING_KNOWN), virus_scan)
    traits = [found.get(position, _NOTHING_KNOWN) for position in range(shard.count)]
    digests = {name: bytes(joined) for name, joined in intake.digests.items()}
    return ShardResult(shard.first, digests, traits, intake.faults, options.checks, pronom, why_missing())


def scan_to_bytes(path: Path, shard: Shard, options: ScanOptions) -> bytes:
    """Scans a shard in a process of the pool, which has sandboxed children of its own for the parsing."""
    return scan_shard(path, shard, options).to_bytes()


class BackgroundScan:
    """Scans a package on a pool of processes. Leaving this context manager ends whatever still runs."""

    def __init__(self, path: Path, jobs: int | None = None) -> None:
        self._path, self._pool = path, Pool(jobs or usable_cores())
        self._shards: Sequence[Shard] = ()
        self._options = ScanOptions()
        self._futures: dict[Future[bytes], Shard] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.close()

    def start(self, shards: Sequence[Shard], options: ScanOptions) -> None:
        """Hands the shards to the pool, and does not wait. A single one is left for `result` to scan."""
        self._shards, self._options = shards, options
        if len(shards) > 1:
            self._futures = {
                self._pool.submit(
                    f"{__name__}:scan_to_bytes", self._path, shard, options, answer=bytes
                ): shard
                for shard in shards
            }

    def result(self, progress: Progress = silent) -> Scan:
        """Waits for all shards. Reports the step "scan", in files."""
        if not self._futures:
            return Scan(scan_shard(self._path, shard, self._options) for shard in self._shards)
        results, done, total = [], 0, sum(shard.count for shard in self._shards)
        for future in as_completed(self._futures):
            results.append(ShardResult.from_bytes(future.result()))
            done += self._futures.pop(future).count
            progress("scan", done, total)
        self._pool.dismiss()
        return Scan(results)

    def warm_up(self, formats: bool) -> None:
        """Starts the processes before `start` would. Only callers of releases 0.1 and 0.2 use this."""
        self._pool.grow_to(self._pool.size)


def _identified(samples: Mapping[int, Sample], folder: str) -> dict[int, Traits]:
    results = inspector().each(
        "ingest.scan.inspector.formats:identify", list(samples.values()), Traits, folder
    )
    unidentified = _NOTHING_KNOWN.without("formats")
    return {position: traits or unidentified for position, traits in zip(samples, results, strict=True)}


def _read(intake: Intake, options: ScanOptions, folder: str, keeper: Keeper | None) -> dict[int, Contents]:
    if not options.text:
        return {}
    samples = {at: sample for at, sample in intake.samples.items() if options.reads(intake.paths[at])}
    if not keeper:
        return read_texts(samples, options.text, folder)
    digests = {at: intake.digest(at, "SHA-512")[:DIGEST_BYTES] for at in samples}
    return read_and_keep(samples, digests, options.text, folder, keeper)


@lru_cache(maxsize=1024)
def _with_contents(traits: Traits, contents: Contents) -> Traits:
    return traits._replace(contents=contents)


def _inspect(found: dict[int, Traits], samples: Mapping[int, Sample], folder: str) -> None:
    """Adds encryption, and whether a PDF is PDF/A, to the traits."""
    chosen = {position: sample for position, sample in samples.items() if sample.family}
    results = inspector().each(
        "ingest.scan.inspector.encryption:inspect_all", list(chosen.values()), Inspection, folder
    )
    for position, result in zip(chosen, results, strict=True):
        traits = found[position]
        found[position] = traits.without("encryption") if result is None else _inspected(traits, result)


def _inspected(traits: Traits, inspection: Inspection) -> Traits:
    """Adds an inspection to a file's traits.

    Only a PDF's own XMP makes it PDF/A. Siegfried also believes an attachment or an earlier revision.
    """
    found = traits.format
    if found and found.mime == "application/pdf" and inspection.pdf_version:
        if inspection.pdfa_claim in PDFA_FORMATS:
            found = PDFA_FORMATS[inspection.pdfa_claim]
        elif found.puid in PDFA_FLAVOURS:
            found = plain_pdf(inspection.pdf_version)
    return traits._replace(format=found, encryption=inspection.encryption)


def _with_virus_scan(traits: Traits, scan: VirusScan) -> Traits:
    traits = traits._replace(virus=scan.virus) if scan.virus else traits
    return traits if scan.is_complete else traits.without("virus")
