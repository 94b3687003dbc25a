"""The amendments of an archived submission. Those from before archiving lie in each of its AIPs.

Each later decision is a supplement: a small bag beside the AIPs, which is copied and audited as they are.
Its name follows from the submission and its number, so that it is found without a list.
"""

import json
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Self
from uuid import NAMESPACE_URL, UUID, uuid5

from ingest.description import DescriptionOptions
from ingest.description.amendments import REFERENCE_CODE, REMOVAL, Amendment, latest_value, standing
from ingest.errors import InputError, SystemFault
from ingest.packages.aip import layout
from ingest.packages.aip.admission import move_in
from ingest.packages.aip.bag import BagWriter
from ingest.packages.aip.manifest import DamagedAip, digest_in_bag, verify_listed
from ingest.packages.aip.staging import staging_folder

_FORMAT, _VERSION = "accessio-supplement", 1
_READING = ("vocabulary", "estimated_end_margin", "default_protection_period")
_LOOKING_AHEAD = 10
"""So many numbers after a missing supplement are tried, since a gap must not pass for the end."""

Reading = Mapping[str, Any]
"""The options with which the archive has read metadata.xml, as `DescriptionOptions` takes them."""


class Supplement(NamedTuple):
    """What was decided about an archived submission at one time."""

    submission: str
    number: int
    reference_code: str
    """As its AIPs have it."""
    reading: Reading
    """For AIPs of format version 1, which lack it."""
    amendments: Sequence[Amendment]

    @property
    def id(self) -> UUID:
        return supplement_id(self.submission, self.number)


class Removed(NamedTuple):
    """The value of an amendment that takes AIPs out of the holdings."""

    aips: Sequence[str]
    """Each by the id of its first version."""
    byte_count: int
    keeps_upload: bool
    reference_code: str
    requested_by: str
    later_versions: Sequence[str] = ()

    @property
    def all_versions(self) -> list[str]:
        return [*self.aips, *self.later_versions]

    def text(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def by(cls, amendment: Amendment) -> Self:
        """Returns what a removal has removed."""
        return cls(**json.loads(amendment.value))


class Ledger(NamedTuple):
    """All amendments of one submission, as a store has them."""

    reference_code: str
    """As its AIPs have it."""
    reading: Reading
    archived_with: Sequence[Amendment]
    later: Sequence[Amendment]

    @property
    def amendments(self) -> list[Amendment]:
        return [*self.archived_with, *self.later]

    @property
    def current_code(self) -> str:
        return latest_value(self.later, REFERENCE_CODE) or self.reference_code

    @property
    def former_codes(self) -> list[str]:
        """The reference codes that it has had, which still lead to it."""
        codes = [self.reference_code, *(each.value for each in self.later if each.field == REFERENCE_CODE)]
        return [code for code in dict.fromkeys(codes) if code != self.current_code]

    @property
    def removals(self) -> list[Amendment]:
        return [each for each in standing(self.later) if each.field == REMOVAL]

    @property
    def removed_aips(self) -> set[str]:
        return {aip for removal in self.removals for aip in Removed.by(removal).aips}


def reading_of(options: DescriptionOptions) -> Reading:
    """Returns those options that decide how metadata.xml is understood."""
    return {name: getattr(options, name) for name in _READING}


def amendments_json(reading: Reading, amendments: Sequence[Amendment], **head: object) -> bytes:
    """Returns the file amendments.json."""
    values = {**head, "reading": reading, "amendments": [each._asdict() for each in amendments]}
    return json.dumps(values, ensure_ascii=False, indent=1, default=dict).encode() + b"\n"


def supplement_id(submission: str, number: int) -> UUID:
    """Returns the name of a submission's supplement. They count from 1."""
    return UUID(uuid5(NAMESPACE_URL, f"urn:uuid:{submission}#supplements").hex[:26] + f"{number:06x}")


def write_supplement(store: Path, supplement: Supplement) -> None:
    """Writes, syncs and reads back a supplement, unless the store has it."""
    target = store / str(supplement.id)
    if target.exists():
        if [each.id for each in read_supplement(target)[0].amendments] != [
            each.id for each in supplement.amendments
        ]:
            raise SystemFault(f"The store has another supplement {target.name}. Rebuild the holdings.")
        return
    submission, number, code, reading, amendments = supplement
    head = {"format": _FORMAT, "format_version": _VERSION, "submission": submission, "number": number}
    with staging_folder(store, supplement.id) as staging:
        with BagWriter(staging / target.name, {}) as bag:
            bag.add(layout.SUPPLEMENT, [amendments_json(reading, amendments, **head, reference_code=code)])
            about = f"Amendments to the description of {code}. See README.txt in its AIPs."
            info = {"External-Description": about, "Bag-Group-Identifier": f"urn:uuid:{submission}"}
            packed = bag.finish(info)
        move_in(staging, {staging / target.name: packed})


def is_supplement(folder: Path) -> bool:
    """Tells whether a folder of a store is a supplement, and not an AIP."""
    return (folder / layout.SUPPLEMENT).exists()


def read_supplement(folder: Path) -> tuple[Supplement, str]:
    """Returns a supplement and its seal. Raises DamagedAip unless it matches its manifests."""
    verify_listed(folder, layout.TAG_MANIFEST, layout.MANIFEST)
    values = _verified_json(folder, layout.SUPPLEMENT)
    if (values["format"], values["format_version"]) != (_FORMAT, _VERSION):
        raise InputError(f"The supplement {folder.name} has a newer format. Upgrade Accessio.")
    supplement = Supplement(**{name: values[name] for name in Supplement._fields})
    if str(supplement.id) != folder.name:
        raise InputError(
            f"The folder {folder.name} holds the supplement {supplement.id}, and must bear that name."
        )
    return supplement, digest_in_bag(folder, layout.TAG_MANIFEST)


def read_ledger(aip: Path, version: int, submission: str, reference_code: str) -> Ledger:
    """Reads the amendments in an AIP and in the supplements beside it."""
    store, supplements = aip.absolute().parent, []
    for number in count(1):
        if not (folder := store / str(supplement_id(submission, number))).exists():
            ahead = range(number + 1, number + _LOOKING_AHEAD)
            if any((store / str(supplement_id(submission, later))).exists() for later in ahead):
                raise DamagedAip(folder, "its folder, a supplement with amendments,", "is missing")
            break
        supplements.append(read_supplement(folder)[0])
    own = _verified_json(aip, layout.AMENDMENTS) if version > 1 else {}
    reading = own.get("reading") or (supplements[0].reading if supplements else {})
    later = [amendment for supplement in supplements for amendment in supplement.amendments]
    return Ledger(reference_code, reading, own.get("amendments", ()), later)


def _verified_json(bag: Path, place: str) -> dict[str, Any]:
    verify_listed(bag, layout.MANIFEST, place)
    values: dict[str, Any] = json.loads((bag / place).read_bytes())
    return values | {"amendments": [Amendment(**each) for each in values["amendments"]]}
