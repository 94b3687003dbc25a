"""One pass over the bytes of every file: checksums, format, encryption and viruses."""

from ingest.scan.model import Check, Encryption, FileScan, Format, Traits
from ingest.scan.options import ScanOptions
from ingest.scan.results import Scan, ShardResult
from ingest.scan.scanner import BackgroundScan, scan_shard
from ingest.scan.shards import Shard, largest_first, plan_shards

__all__ = [
    "BackgroundScan",
    "Check",
    "Encryption",
    "FileScan",
    "Format",
    "Scan",
    "ScanOptions",
    "Shard",
    "ShardResult",
    "Traits",
    "largest_first",
    "plan_shards",
    "scan_shard",
]
