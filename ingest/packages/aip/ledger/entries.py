"""The entries of a ledger and its head, as bytes. The README.txt in every AIP explains both.

Each entry names the digest of the one before, and the head that of the last. So none can be lost, changed
or replaced unnoticed.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self
from uuid import NAMESPACE_URL, UUID, uuid5

from ingest.description.amendments import DELETION, REFERENCE_CODE, REMOVAL, TAKE_BACK, Amendment
from ingest.errors import InputError
from ingest.packages.aip.ledger.decisions import (
    KINDS,
    Amend,
    BringBack,
    Change,
    Decision,
    Erase,
    Reading,
    Recode,
    Remove,
    TakeBack,
)

_ENTRY_FORMAT, _HEAD_FORMAT = "accessio-supplement", "accessio-ledger-head"
_NUMBER_DIGITS = 6


class BrokenLedger(InputError):
    """Part of a ledger is missing or changed, so it is not known what is closed or removed."""

    def __init__(self, fonds: str, problem: str) -> None:
        super().__init__(f"The ledger of the fonds {fonds} is damaged: {problem}.")


def entry_name(fonds: str, number: int) -> str:
    """Returns the name of an entry's bag, so that it is found without a list. They count from 1."""
    return _numbered(f"urn:uuid:{fonds}#ledger", number)


def unchained_name(submission: str, number: int) -> str:
    """Returns the name of a supplement of format version 1, of which each delivery had its own series."""
    return _numbered(f"urn:uuid:{submission}#supplements", number)


def _numbered(series: str, number: int) -> str:
    return str(UUID(f"{uuid5(NAMESPACE_URL, series).hex[:-_NUMBER_DIGITS]}{number:0{_NUMBER_DIGITS}x}"))


def series_of(name: str) -> str:
    """Returns the part of a bag's name that all of one numbered series share."""
    return name[:-_NUMBER_DIGITS]


def number_in(name: str) -> int:
    """Returns the number that the name of an entry's bag ends in."""
    return int(name[-_NUMBER_DIGITS:], 16)


def _json(values: object) -> bytes:
    return json.dumps(values, ensure_ascii=False, indent=1, default=dict).encode() + b"\n"


@dataclass(frozen=True)
class Entry:
    """The one file of a supplement. In format version 1 it is not chained, and may hold several decisions."""

    text: bytes

    @cached_property
    def values(self) -> dict[str, Any]:
        """Raises ValueError if it is not JSON, and InputError if a later release has written it."""
        values: dict[str, Any] = json.loads(self.text)
        is_known = values["format_version"] == 1 or values["decision"]["kind"] in KINDS
        if values["format"] != _ENTRY_FORMAT or values["format_version"] > 2 or not is_known:
            raise InputError("A ledger has an entry of a newer format. Upgrade Accessio.")
        return values

    @property
    def sha512(self) -> str:
        """The digest by which the next entry, or the head, names it."""
        return hashlib.sha512(self.text).hexdigest()

    @property
    def is_chained(self) -> bool:
        """Whether it names its predecessor, as every entry of format version 2 does."""
        return "previous" in self.values

    @property
    def number(self) -> int:
        """Its place in its series, from 1."""
        return int(self.values["number"])

    @property
    def owner(self) -> str:
        """The id of its fonds, or of its submission if it is not chained."""
        return str(self.values["fonds" if self.is_chained else "submission"])

    @property
    def name(self) -> str:
        """The name of its bag."""
        return (entry_name if self.is_chained else unchained_name)(self.owner, self.number)

    @property
    def submissions(self) -> list[str]:
        """The deliveries that it is about."""
        return list(next(decisions_in([self])).submissions) if self.is_chained else [self.owner]


class Head(NamedTuple):
    """Names the last entry of a fonds' ledger."""

    fonds: str
    """The id of the submission that began it."""
    unchained: Sequence[Sequence[str]]
    """The name and the SHA-512 of each supplement of format version 1. They come before the first entry."""
    number: int
    sha512: str
    """Of the last entry. Without any, of `fonds` and `unchained`."""

    @classmethod
    def beginning(cls, fonds: str, unchained: Iterable[Sequence[str]] = ()) -> Self:
        """Returns the head of a ledger that has no entry yet."""
        listed = [list(each) for each in unchained]
        text = "".join(f"{line}\n" for line in [fonds, *map(" ".join, listed)])
        return cls(fonds, listed, 0, hashlib.sha512(text.encode()).hexdigest())

    @classmethod
    def from_text(cls, text: bytes) -> Self:
        """Reads a head. Raises ValueError if it is none."""
        try:
            values = json.loads(text)
            if (values["format"], values["format_version"]) != (_HEAD_FORMAT, 1):
                raise InputError("A ledger has a head of a newer format. Upgrade Accessio.")
            return cls(values["fonds"], values["unchained"], int(values["number"]), values["sha512"])
        except (KeyError, TypeError) as fault:
            raise ValueError(fault) from None

    def text(self) -> bytes:
        """Returns the head's file."""
        return _json({"format": _HEAD_FORMAT, "format_version": 1, **self._asdict()})

    def next_entry(self, decision: Decision) -> Entry:
        """Returns the entry that would follow."""
        kind = next(name for name, known in KINDS.items() if known is type(decision))
        values = {each.name: getattr(decision, each.name) for each in fields(decision)}
        place = {"fonds": self.fonds, "number": self.number + 1, "previous": self.sha512}
        return Entry(
            _json(
                {"format": _ENTRY_FORMAT, "format_version": 2, **place, "decision": {"kind": kind, **values}}
            )
        )

    def after(self, entry: Entry) -> Self:
        """Returns the head that names the next entry. Raises BrokenLedger if that follows another one."""
        if entry.values["previous"] != self.sha512:
            raise BrokenLedger(self.fonds, f"the supplement {entry.name} does not follow the one before it")
        return self._replace(number=entry.number, sha512=entry.sha512)


def decisions_in(entries: Iterable[Entry]) -> Iterator[Decision]:
    """Yields the decisions of some entries, in their order."""
    removals: set[str] = set()
    for entry in entries:
        if entry.is_chained:
            values = dict(entry.values["decision"])
            yield KINDS[values.pop("kind")](**values)
            continue
        for amendment in (Amendment(**each) for each in entry.values["amendments"]):
            if amendment.field == REMOVAL:
                removals.add(amendment.id)
            yield _typed(amendment, entry.values, removals)


def _typed(amendment: Amendment, supplement: dict[str, Any], removals: set[str]) -> Decision:
    """Returns the decision that an amendment in a supplement of format version 1 stands for."""
    id, units, field, value, person, at, reason, branch = amendment
    submission = supplement["submission"]
    common: dict[str, Any] = {"id": id, "person": person, "at": at, "reason": reason}
    common["readings"] = {submission: supplement["reading"]}
    if field == REFERENCE_CODE:
        return Recode(**common, submission=submission, code=value)
    if field == REMOVAL:
        code = supplement["reference_code"]
        return Remove(**common, submission=submission, unit=units[0], archived_code=code, **json.loads(value))
    if field == DELETION:
        return Erase(**common, submission=submission, removal=value)
    if field == TAKE_BACK and value in removals:
        return BringBack(**common, submission=submission, removal=value)
    if field == TAKE_BACK:
        return TakeBack(**common, amendments={submission: value})
    change = Change(id=id, field=field, value=value, units={submission: units})
    return Amend(**common, changes=[change], branch=branch)


def amendments_json(reading: Reading, amendments: Sequence[Amendment], **head: object) -> bytes:
    """Returns the file amendments.json of an AIP."""
    return _json({**head, "reading": reading, "amendments": [each._asdict() for each in amendments]})


def unchained_entry(
    submission: str, number: int, code: str, reading: Reading, amendments: Sequence[Amendment]
) -> Entry:
    """Returns a supplement of format version 1, byte for byte as release 0.2 wrote it."""
    head = {"format": _ENTRY_FORMAT, "format_version": 1, "submission": submission, "number": number}
    return Entry(amendments_json(reading, amendments, **head, reference_code=code))
