"""Every file has the checksum that metadata.xml gives for it (M_4.11-1)."""

from collections.abc import Callable, Iterator

from ingest.findings import Finding, Parameter, finding
from ingest.rules.checks.inventory import SCHEMAS, Inventory
from ingest.scan import FileScan, Scan
from ingest.scan.results import DIGEST_BYTES
from ingest.sip.checksums import ALGORITHMS, is_other_notation
from ingest.sip.model import ListedFile, Metadata

Digest = Callable[[int, str], str]
"""Reads the file with this index again, and gives its checksum by this algorithm."""

_MOST_SECOND_READINGS = 200
"""Reading a file again only improves a hint, which must not cost a second pass over the package."""

_BY_HEX_LENGTH = {2 * size: name for name, size in DIGEST_BYTES.items()}


def absent(metadata: Metadata, inventory: Inventory) -> Iterator[Finding]:
    """Yields a finding for each listed file without a checksum or an algorithm."""
    surplus = inventory.surplus()
    for entry in metadata.files:
        if not (entry.checksum and entry.algorithm) and entry not in surplus:
            reason = "algorithm" if entry.checksum else "checksum"
            yield finding("checksum-missing", entry.path, entry.line, reason=reason)


def algorithm_of(entry: ListedFile) -> str | None:
    """Returns a checksum's algorithm.

    Where it is misspelt or absent, the checksum's length tells which is meant.
    """
    return entry.algorithm if entry.algorithm in ALGORITHMS else _BY_HEX_LENGTH.get(len(entry.checksum))


def all_comparable(inventory: Inventory) -> bool:
    """Tells whether every listed file that is there has a checksum that can be compared."""
    return all(entry.checksum and algorithm_of(entry) for entry in inventory.listed if entry)


def mismatches(inventory: Inventory, scan: Scan, digest: Digest) -> Iterator[Finding]:
    """Yields a finding for each file whose checksum is not the listed one, or is listed in another form."""
    count = 0
    for index, entry in enumerate(inventory.listed):
        algorithm = algorithm_of(entry) if entry and entry.checksum else None
        if not entry or not algorithm or index in scan.faults:
            continue
        actual = scan.digest(index, algorithm) or digest(index, algorithm)
        if actual == entry.checksum.lower():
            continue
        if is_other_notation(entry.checksum, actual):
            yield finding("checksum-notation", entry.path, entry.line, listed=entry.checksum, actual=actual)
        else:
            count += 1
            code = "schema-file-checksum" if entry.path.startswith(SCHEMAS) else "checksum-mismatch"
            cause = _cause(entry, index, scan[index], digest if count <= _MOST_SECOND_READINGS else None)
            compared = {"algorithm": algorithm, "listed": entry.checksum, "actual": actual}
            yield Finding(code, entry.path, entry.line, cause | compared)


def _cause(entry: ListedFile, index: int, scanned: FileScan, digest: Digest | None) -> dict[str, Parameter]:
    other = _BY_HEX_LENGTH.get(len(entry.checksum))
    if other and entry.checksum.lower() == (scanned.digests.get(other) or (digest and digest(index, other))):
        return {"reason": "algorithm", "other": other}
    return {"reason": "content"}
