"""What the writer of an unexpected element or attribute may have meant."""

from difflib import get_close_matches
from functools import lru_cache

from ingest.sip.schema.grammar import Record
from ingest.sip.schema.notation import element_names, grammar
from ingest.sip.versions import VERSIONS

_LONGEST_NAME = 60


def versions_allowing(record: Record, name: str, *, attribute: bool = False) -> list[str]:
    counterparts = ((version, grammar(version).records.get(record.name)) for version in VERSIONS)
    return [
        version
        for version, other in counterparts
        if other and name in (other.attributes if attribute else other.fields)
    ]


@lru_cache(maxsize=1024)
def near_spelling(record: Record, name: str) -> str:
    """Returns the field that a name misspells, or nothing.

    One that the standard knows is only in the wrong place.
    """
    if name in element_names() or len(name) > _LONGEST_NAME:
        return ""
    spellings = {known.lower(): known for known in record.fields}
    matches = get_close_matches(name.lower(), spellings, n=1, cutoff=0.8)
    return spellings[matches[0]] if matches else ""
