"""The kinds of decision, and the one replay that turns them into the state of a delivery.

To add a kind, give it a class with its `replay` step, and name it in `KINDS`.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from ingest.description import DescriptionOptions
from ingest.description.amendments import (
    DELETION,
    REFERENCE_CODE,
    REMOVAL,
    TAKE_BACK,
    Amendment,
    latest_value,
)
from ingest.description.codes import unit_code_today

Reading = Mapping[str, Any]
"""The options with which the archive has read metadata.xml, as `DescriptionOptions` takes them."""
UnitNumbers = Mapping[str, Sequence[int]]
"""Units by their submission. A delivery's metadata.xml never changes, so a number always means one unit."""

_READING = ("vocabulary", "estimated_end_margin", "default_protection_period")


def reading_of(options: DescriptionOptions) -> Reading:
    """Returns those options that decide how metadata.xml is understood."""
    return {name: getattr(options, name) for name in _READING}


class Archived(NamedTuple):
    """What a delivery's AIPs say, from which the replay starts."""

    submission: str
    reference_code: str
    reading: Reading
    amendments: Sequence[Amendment]


@dataclass(slots=True)
class DeliveryState:
    """A delivery as all decisions have left it."""

    submission: str
    reference_code: str
    """As its AIPs have it."""
    reading: Reading
    archived_with: Sequence[Amendment]
    later: list[Amendment] = field(default_factory=list)
    """The decisions as the description's tree and the list of amendments take them."""
    removals: dict[str, "Remove"] = field(default_factory=dict)
    """Those that stand, by their id."""
    called_off: list["Remove"] = field(default_factory=list)
    erased: set[str] = field(default_factory=set)
    """The ids of the removals that are final."""
    versions: set[str] = field(default_factory=set)
    """The AIPs that conversions have made."""
    position: int = 0
    """Among the deliveries of its fonds. 0 unless it has accrued."""

    @property
    def amendments(self) -> list[Amendment]:
        """All its amendments in order, from before and after archiving."""
        return [*self.archived_with, *self.later]

    @property
    def current_code(self) -> str:
        """The reference code that it has today."""
        return latest_value(self.later, REFERENCE_CODE) or self.reference_code

    @property
    def former_codes(self) -> list[str]:
        """The reference codes that it has had, which still lead to it."""
        codes = [self.reference_code, *(each.value for each in self.later if each.field == REFERENCE_CODE)]
        current = self.current_code
        return [code for code in dict.fromkeys(codes) if code != current]

    @property
    def removed_aips(self) -> set[str]:
        """The AIPs that are removed from the holdings, each by the id of its first version."""
        return {aip for removal in self.removals.values() for aip in removal.aips}

    @property
    def is_removed(self) -> bool:
        """Whether nothing of it is in the holdings."""
        return any(removal.unit == 1 for removal in self.removals.values())

    def code_today(self, code: str) -> str:
        """Returns what the code of one of its units reads today."""
        return unit_code_today(code, self.former_codes, self.current_code)


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What all decisions have. Every value is one that JSON can hold."""

    id: str
    person: str
    at: str
    reason: str = ""
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """By submission, for AIPs of format version 1, which lack it."""

    @property
    def submissions(self) -> Collection[str]:
        """The deliveries that it is about."""
        raise NotImplementedError

    def replay(self, state: DeliveryState) -> None:
        """Changes the state of one of its deliveries."""
        raise NotImplementedError

    def _noted(self, field: str, value: str, units: Sequence[int] = ()) -> Amendment:
        return Amendment(self.id, units, field, value, self.person, self.at, self.reason)


class Change(TypedDict):
    """A new value for one field of some units. It is taken back by its id."""

    id: str
    field: str
    value: str
    units: UnitNumbers


@dataclass(frozen=True, kw_only=True)
class Amend(Decision):
    """Gives units new values."""

    changes: Sequence[Change]
    branch: bool = False
    opens: UnitNumbers = field(default_factory=dict)
    """The units that it opens, or closes for less long, as the person has confirmed."""

    @property
    def submissions(self) -> Collection[str]:
        """The deliveries in which it changes a unit."""
        return dict.fromkeys(submission for change in self.changes for submission in change["units"])

    def replay(self, state: DeliveryState) -> None:
        """Adds an amendment for each change that reaches this delivery."""
        for change in self.changes:
            if units := change["units"].get(state.submission):
                amendment = self._noted(change["field"], change["value"], units)
                state.later.append(amendment._replace(id=change["id"], branch=self.branch))


@dataclass(frozen=True, kw_only=True)
class TakeBack(Decision):
    """Makes an amendment or a new reference code void, in every delivery that it has reached."""

    amendments: Mapping[str, str]
    """Its id, by submission."""
    opens: UnitNumbers = field(default_factory=dict)

    @property
    def submissions(self) -> Collection[str]:
        """The deliveries that the voided decision has reached."""
        return self.amendments

    def replay(self, state: DeliveryState) -> None:
        """Notes which of this delivery's amendments is void."""
        state.later.append(self._noted(TAKE_BACK, self.amendments[state.submission]))


@dataclass(frozen=True, kw_only=True)
class _OfOneDelivery(Decision):
    submission: str

    @property
    def submissions(self) -> Collection[str]:
        return [self.submission]


@dataclass(frozen=True, kw_only=True)
class Recode(_OfOneDelivery):
    """Gives a delivery another reference code."""

    code: str

    def replay(self, state: DeliveryState) -> None:
        """Notes the new reference code."""
        state.later.append(self._noted(REFERENCE_CODE, self.code, [1]))


@dataclass(frozen=True, kw_only=True)
class Accrue(_OfOneDelivery):
    """Adds a delivery to the fonds."""

    position: int
    inherits: Sequence[Mapping[str, Any]] = ()
    """The amendments that it takes on from the series that it joins, under their own ids."""

    def replay(self, state: DeliveryState) -> None:
        """Sets the delivery's position in the fonds, and adds the amendments that it inherits."""
        state.position = self.position
        state.later += (Amendment(**each) for each in self.inherits)


@dataclass(frozen=True, kw_only=True)
class Convert(_OfOneDelivery):
    """Notes new versions of a delivery's AIPs, so that the loss of one shows."""

    versions: Sequence[str]

    def replay(self, state: DeliveryState) -> None:
        """Notes the new versions of the AIPs."""
        state.versions.update(self.versions)


@dataclass(frozen=True, kw_only=True)
class Remove(_OfOneDelivery):
    """Takes a dossier, or all that is left of a delivery, out of the holdings. Its bytes stay."""

    unit: int
    """The number of the dossier, or 1."""
    reference_code: str
    """Of the dossier or the delivery, on that day."""
    archived_code: str
    """That of the delivery's AIPs, which stays reserved when they are gone."""
    aips: Sequence[str]
    """Each by the id of its first version."""
    later_versions: Sequence[str] = ()
    byte_count: int
    keeps_upload: bool
    requested_by: str

    @property
    def all_versions(self) -> list[str]:
        """The ids of the removed AIPs and of their later versions."""
        return [*self.aips, *self.later_versions]

    def replay(self, state: DeliveryState) -> None:
        """Notes the removal, and the amendment that takes its unit out of the tree."""
        state.removals[self.id] = self
        listed = ("aips", "byte_count", "keeps_upload", "reference_code", "requested_by", "later_versions")
        value = json.dumps({name: getattr(self, name) for name in listed})
        state.later.append(self._noted(REMOVAL, value, [self.unit]))


@dataclass(frozen=True, kw_only=True)
class BringBack(_OfOneDelivery):
    """Calls a removal off."""

    removal: str
    inherits: Sequence[Mapping[str, Any]] = ()
    """What has closed its series in the other deliveries meanwhile, as in `Accrue`."""

    def replay(self, state: DeliveryState) -> None:
        """Makes the removal void, and adds the amendments that the returning units inherit."""
        state.called_off.append(state.removals.pop(self.removal))
        state.later.append(self._noted(TAKE_BACK, self.removal))
        state.later += (Amendment(**each) for each in self.inherits)


@dataclass(frozen=True, kw_only=True)
class Erase(_OfOneDelivery):
    """Makes a removal final. Only after it may the bytes be deleted."""

    removal: str

    def replay(self, state: DeliveryState) -> None:
        """Marks the removal as final."""
        state.erased.add(self.removal)
        state.later.append(self._noted(DELETION, self.removal))


KINDS: dict[str, type[Decision]] = {
    "amend": Amend,
    "take_back": TakeBack,
    "recode": Recode,
    "accrue": Accrue,
    "convert": Convert,
    "remove": Remove,
    "bring_back": BringBack,
    "erase": Erase,
}


def replay(archived: Archived, decisions: Iterable[Decision]) -> DeliveryState:
    """Returns a delivery's state after some decisions. Those about other deliveries change nothing."""
    state = DeliveryState(*archived)
    for decision in decisions:
        if state.submission in decision.submissions:
            state.reading = state.reading or decision.readings.get(state.submission, {})
            decision.replay(state)
    return state
