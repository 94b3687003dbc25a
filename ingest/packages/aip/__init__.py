"""Archival packages (bentō chapter 2): writing them as BagIt bags, verifying them and reading them again."""

from ingest.packages.aip.bags.fixity import Auditor, Fault
from ingest.packages.aip.records import FileRecord, UnitRecord
from ingest.packages.aip.stored import StoredAip, by_submission, open_aip, units_of
from ingest.packages.aip.writing.source import FileFormat as Format
from ingest.packages.aip.writing.source import Measured, Package, Terms, open_package
from ingest.packages.aip.writing.writer import write_aips

__all__ = [
    "Auditor",
    "Fault",
    "FileRecord",
    "Format",
    "Measured",
    "Package",
    "StoredAip",
    "Terms",
    "UnitRecord",
    "by_submission",
    "open_aip",
    "open_package",
    "units_of",
    "write_aips",
]
