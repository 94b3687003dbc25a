"""The two JSON files of an AIP, from which holdings and DIPs are made. README.txt explains each key.

They hold results, not sources, so that a later version of the mapping cannot open what was closed.
Readers skip keys that they do not know, and a key that format version 1 lacks has a default.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, Self

from pydantic_core import from_json, to_json

from ingest.description import Access
from ingest.packages.aip.layout import FORMAT, FORMAT_VERSION

Scope = Literal["submission", "dossier", "remainder"]


class Predecessor(NamedTuple):
    """An AIP that a conversion has replaced."""

    id: str
    created: str
    code: str
    """The derived reference code under which it is kept."""


class AipSummary(NamedTuple):
    """What aip.json says, beside `format` and `format_version`."""

    id: str
    created: str
    submission: str
    delivery_number: str
    office: str
    creator: str
    reference_code: str
    scope: Scope
    part: int
    parts: int
    unit_code: str
    unit_title: str
    file_count: int
    byte_count: int
    made_with: Mapping[str, str] = MappingProxyType({})
    replaces: Sequence[Predecessor] = ()
    """Its earlier versions, the oldest first."""
    organisation: str = ""
    """That of the portal which has delivered it. `office` is the package's own free text."""
    keeps_codes: bool = False
    """Whether its units have the codes that they came with, which need not start with `reference_code`."""

    @property
    def first_id(self) -> str:
        """The id of its first version. Removals name that."""
        return self.replaces[0].id if self.replaces else self.id

    @property
    def archived(self) -> str:
        """When its first version was written."""
        return self.replaces[0].created if self.replaces else self.created

    def text(self) -> bytes:
        """Returns the file aip.json."""
        values = {"format": FORMAT, "format_version": FORMAT_VERSION, **self._asdict()}
        values |= {"made_with": dict(self.made_with), "replaces": [each._asdict() for each in self.replaces]}
        return json.dumps(values, ensure_ascii=False, indent=2).encode() + b"\n"

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        """Reads the values of an aip.json of any format version."""
        replaces = [
            Predecessor(**known_keys(each, Predecessor._fields)) for each in values.get("replaces", ())
        ]
        return cls(**known_keys(values | {"replaces": replaces}, cls._fields))


class FileRecord(NamedTuple):
    """One file of a unit."""

    place: str
    original_name: str
    size: int
    sha512: str
    puid: str
    format_name: str
    properties: Sequence[Sequence[str]]
    modified: str = ""
    original_folders: Sequence[str] = ()
    copy_of: str = ""
    """The place of its original, if it is a copy in an archival format."""
    attached_to: str = ""
    """The place of the mail that it was taken out of."""


class UnitRecord(NamedTuple):
    """One line of units.jsonl."""

    number: int
    last: int
    parent: int | None
    path_only: bool
    code: str
    level: str
    title: str
    source_reference: str
    dates: str
    file_count: int
    byte_count: int
    access: Access
    shared_access: Access | None
    fields: Sequence[Sequence[str]]
    files: Sequence[FileRecord]
    gaps: int = 0
    delivered: Mapping[str, str] = MappingProxyType({})

    @property
    def full_access(self) -> Access:
        """What decides whether the unit is closed, as `Unit.full_access`."""
        return self.access.stricter(self.shared_access)

    def line(self) -> bytes:
        """Returns the record as JSON, with a line break."""
        values = self._asdict()
        values["access"] = access_as_json(self.access)
        values["shared_access"] = self.shared_access and access_as_json(self.shared_access)
        values["delivered"] = dict(self.delivered)
        values["files"] = [file._asdict() for file in self.files]
        return to_json(values) + b"\n"

    @classmethod
    def from_line(cls, line: bytes) -> Self:
        """Reads a line of any format version."""
        values = from_json(line)
        values["access"] = access_from_json(**values["access"])
        values["shared_access"] = values["shared_access"] and access_from_json(**values["shared_access"])
        values["files"] = [FileRecord(**known_keys(file, FileRecord._fields)) for file in values["files"]]
        return cls(**known_keys(values, cls._fields))


def known_keys(values: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Returns the values that have one of these names."""
    return values if tuple(values) == names else {name: values[name] for name in names if name in values}


@lru_cache(maxsize=4096)
def access_as_json(access: Access) -> dict[str, object]:
    """Returns access conditions as they are stored."""
    end = access.protection_end
    return {
        "classification": access.classification,
        "privacy": access.privacy,
        "public_status": access.public_status,
        "protection_years": access.protection_years,
        "protection_end": end.isoformat() if end else None,
        "other_conditions": access.other_conditions,
    }


@lru_cache(maxsize=4096)
def access_from_json(
    classification: str,
    privacy: bool | None,
    public_status: str,
    protection_years: int | None,
    protection_end: str | None,
    other_conditions: bool = False,
) -> Access:
    """Returns the access conditions that `access_as_json` has stored. An unknown condition is an error."""
    end = date.fromisoformat(protection_end) if protection_end else None
    return Access(classification, privacy, public_status, protection_years, end, other_conditions)
