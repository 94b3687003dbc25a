"""The steps by which one shard is scanned."""

import os
from collections import defaultdict
from pathlib import Path

from ingest.container import open_source
from ingest.scan.inspector.client import inspector
from ingest.scan.intake import Intake
from ingest.scan.model import Traits
from ingest.scan.options import ScanOptions
from ingest.scan.pdfa import PDFA_FLAVOURS, PDFA_FORMATS
from ingest.scan.results import ShardResult
from ingest.scan.samples import Sample
from ingest.scan.scratch import scratch_folder
from ingest.scan.shards import Shard

_NOTHING_KNOWN = Traits()


def scan_shard(path: Path, shard: Shard, options: ScanOptions) -> ShardResult:
    """A fault of a file becomes part of the result. One of a tool or the machine is raised."""
    with open_source(path) as source, scratch_folder(shard.size) as folder:
        intake = Intake(options, shard.count, folder)
        for position, locator in enumerate(shard.locators.split()):
            intake.read(position, source.member(locator))
        traits, samples = intake.traits, intake.samples
        if options.formats:
            _identify(traits, samples)
        for position, sample in samples.items():
            if sample.family:
                traits[position] = _examined(traits[position], sample)
        if options.formats and options.verapdf:
            _validate(traits, samples, options.verapdf)
        for sample in samples.values():
            os.unlink(sample.path)  # noqa: PTH108  # Quicker than a search of the folder.
    digests = {name: bytes(joined) for name, joined in intake.digests.items()}
    pronom_version = inspector().pronom_version() if options.formats else None
    return ShardResult(shard.first, digests, traits, intake.faults, options.checks, pronom_version)


def _identify(traits: list[Traits], samples: dict[int, Sample]) -> None:
    for position, found in zip(samples, inspector().identify(list(samples.values())), strict=True):
        known = traits[position]
        if known != _NOTHING_KNOWN:
            found = found._replace(virus=known.virus, unchecked=known.unchecked + found.unchecked)
        traits[position] = found


def _examined(traits: Traits, sample: Sample) -> Traits:
    found = inspector().examine(sample)
    if found is None:
        return traits.without("encryption")
    if traits.format and traits.format.mime == "application/pdf" and found.pdfa_claim in PDFA_FORMATS:
        traits = traits._replace(format=PDFA_FORMATS[found.pdfa_claim])
    return traits._replace(encryption=found.encryption)


def _validate(traits: list[Traits], samples: dict[int, Sample], command: str) -> None:
    from ingest.scan.verapdf import VeraPdf

    verapdf = VeraPdf(command)
    claims = defaultdict(list)
    for position, known in enumerate(traits):
        if "formats" in known.unchecked:
            traits[position] = known.without("format-validity")
        elif known.format and known.format.puid in PDFA_FLAVOURS and not known.encryption:
            claims[PDFA_FLAVOURS[known.format.puid]].append(position)
    for flavour, positions in claims.items():
        results = verapdf.validate(flavour, [samples[position].path for position in positions])
        for position, violations in zip(positions, results, strict=True):
            known = traits[position]
            traits[position] = (
                known.without("format-validity")
                if violations is None
                else known._replace(violations=violations)
            )
