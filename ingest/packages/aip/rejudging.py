"""Judges the units of an AIP of format version 1 anew, from the metadata.xml in it.

Release 0.1 took some protection periods for ended that are not, and overlooked `sonstigeBestimmungen`.
Only these two are judged again, and only so as to close a unit. The other conditions stay as stored,
since they were read with an agreement's vocabulary, which the AIP does not hold.
"""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ingest.description import Access, DescriptionOptions, build_tree
from ingest.errors import InputError
from ingest.limits import Limits
from ingest.packages.aip.records import UnitRecord
from ingest.sip.reader import collector_paused, read_metadata

Verdicts = Sequence[tuple[Access, Access | None]]
"""For each unit in order, what closes it by itself and by sharing a file."""


@collector_paused()
def judge_anew(metadata_file: Path, unit_count: int) -> Verdicts:
    """Returns the verdicts on all units of a submission, of which its AIPs have `unit_count`."""
    metadata = read_metadata(lambda: metadata_file.open("rb"), Limits.from_environment())
    for file_items in (False, True):
        units = build_tree(metadata, DescriptionOptions(file_items=file_items)).walk()
        verdicts = [_verdict(unit.access, unit.shared_access) for unit in units]
        if len(verdicts) == unit_count:
            return verdicts
    raise InputError(f"{metadata_file} does not describe the {unit_count} units of its AIP.")


def rejudged(unit: UnitRecord, verdicts: Verdicts | None) -> UnitRecord:
    """Returns a unit that is as closed as it was, or more.

    Without verdicts, no end of protection is known.
    """
    own, shared = verdicts[unit.number - 1] if verdicts else (Access(), None)
    return unit._replace(
        access=unit.access.stricter(own),
        shared_access=unit.shared_access.stricter(shared) if unit.shared_access else shared,
    )


@lru_cache(maxsize=4096)
def _verdict(own: Access, shared: Access | None) -> tuple[Access, Access | None]:
    def judged_again(access: Access) -> Access:
        return Access(protection_end=access.protection_end, other_conditions=access.other_conditions)

    return judged_again(own), shared and judged_again(shared)
