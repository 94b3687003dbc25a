"""What a DIP is to hold (bentō 5.13), and the units that this selects in the AIPs.

What does not pass through `Selection` cannot reach a DIP.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import dropwhile, islice
from typing import Literal, NamedTuple, get_args

from ingest.description.codes import plain_code
from ingest.errors import InputError
from ingest.packages.aip import StoredAip, UnitRecord, by_submission, units_of
from ingest.packages.aip.stored import with_states
from ingest.packages.dip.places import Home, home_unit

Versions = Literal["both", "copies", "originals"]
"""What a DIP holds of a file that has a copy in an archival format. Any other file is always in it."""
VERSIONS: tuple[Versions, ...] = get_args(Versions)

CROSS_REFERENCES = ("verweis", "dateiRef")


class Confirmation(NamedTuple):
    """A person's word that units may be handed out despite their access conditions.

    It is printed in the DIP.
    """

    by: str
    reason: str


@dataclass(frozen=True, slots=True)
class Order:
    """A request for a DIP."""

    archive: str
    created: datetime
    """Protection periods are judged on its day."""
    codes: Sequence[str] = ()
    """The units' reference codes. Without any, all that the AIPs hold."""
    preparer: str = ""
    requester: str = ""
    disclaimer: str = ""
    """Where it is empty, a general one stands in."""
    confirmation: Confirmation | None = None
    language: str = "en"
    files: Versions = "both"
    previews: bool = True
    """Whether index.html shows the first page of each file."""
    names_context: bool = True
    """Whether it names the units above the ordered ones, and the creator. Those may be closed."""


def shown_fields(unit: UnitRecord) -> list[Sequence[str]]:
    """Returns a unit's fields without those that name other units and files, which may not be chosen."""
    return [pair for pair in unit.fields if pair[0] not in CROSS_REFERENCES]


class Step(NamedTuple):
    """All that a DIP tells of a unit above a chosen one."""

    code: str
    level: str
    title: str
    source_reference: str


@dataclass(slots=True)
class ChosenUnit:
    """A chosen unit that lies in no other chosen one, with all below it that the AIPs hold."""

    top: UnitRecord
    path: list[Step]
    creator: str
    unit_count: int = 0
    byte_count: int = 0
    lacks_units: bool = False
    homes: dict[int, Home] = field(default_factory=dict)
    """By the number of each unit that has files."""

    @property
    def is_whole(self) -> bool:
        """Whether all of it lies in the AIPs that were given."""
        return not self.lacks_units and self.unit_count + self.top.gaps == self.top.last - self.top.number + 1


Contents = Iterator[tuple[UnitRecord, StoredAip]]


class Selection:
    """The ordered units in some AIPs. A code may be typed in another case, or with another dash."""

    def __init__(
        self,
        aips: Sequence[StoredAip],
        codes: Sequence[str],
        files: Versions = "both",
        names_context: bool = True,
    ) -> None:
        self._files, self._names_context = files, names_context
        self.codes: list[str] = []
        """Of all ordered units, in the order of the description."""
        self._groups = []
        today = {code: code for code in codes}
        for group in by_submission(with_states(aips)):
            ledger = group[0].ledger()
            if ledger.removed_aips >= {aip.summary.first_id for aip in group}:
                continue
            wanted = codes or [aip.summary.unit_code for aip in group]
            keeps_codes = group[0].summary.keeps_codes
            current = {code: code if keeps_codes else ledger.code_today(code) for code in wanted}
            today |= {code: new for code, new in current.items() if code in today and new != code}
            self._groups.append((group, self._choose(group, set(map(plain_code, current.values())))))
        if aips and not self._groups:
            raise InputError(f"The AIP {aips[0].folder.name} has been removed from the holdings.")
        self.choices = [choice for _, choices in self._groups for choice in choices]
        found = set(map(plain_code, self.codes))
        if unknown := sorted({code for code in codes if plain_code(today[code]) not in found}):
            raise InputError(f"These AIPs have no unit with the reference code {', '.join(unknown)}.")
        if codes and len(self.codes) > len(found):
            raise InputError("AIPs of different submissions use the same reference codes. Name only one's.")

    def contents(self) -> Iterator[tuple[ChosenUnit, Contents]]:
        """Yields each choice with its units, which must be read before the next choice."""
        for group, choices in self._groups:
            units = self._units(group)
            for choice in choices:
                yield choice, _of_choice(units, choice)

    def _units(self, group: Sequence[StoredAip]) -> Contents:
        for unit, aip in units_of(group):
            if self._files == "originals":
                unit = unit._replace(
                    files=[file for file in unit.files if not (file.copy_of or file.attached_to)]
                )
            elif self._files == "copies":
                copied = {file.copy_of for file in unit.files}
                unit = unit._replace(files=[file for file in unit.files if file.place not in copied])
            yield unit, aip

    def _choose(self, group: Sequence[StoredAip], wanted: Collection[str]) -> list[ChosenUnit]:
        choices: list[ChosenUnit] = []
        above: list[UnitRecord] = []
        homes: dict[int, Home] = {}
        for unit, aip in self._units(group):
            while above and above[-1].last < unit.number:
                above.pop()
            is_inside = bool(choices) and unit.number <= choices[-1].top.last
            is_wanted = plain_code(unit.code) in wanted
            if is_wanted:
                self.codes.append(unit.code)
                if not (is_inside or self._names_context):
                    above.clear()
                if not is_inside:
                    path = [Step(each.code, each.level, each.title, each.source_reference) for each in above]
                    choices.append(ChosenUnit(unit, path, aip.summary.creator if self._names_context else ""))
            if is_inside or is_wanted:
                choices[-1].unit_count += 1
                choices[-1].byte_count += sum(file.size for file in unit.files)
                choices[-1].lacks_units |= unit.path_only
                if unit.files:
                    choices[-1].homes[unit.number] = _home(homes, unit, above)
            above.append(unit)
        return choices


def _home(homes: dict[int, Home], unit: UnitRecord, above: Sequence[UnitRecord]) -> Home:
    """Returns the home of a unit's files, which then includes them."""
    owner = home_unit(unit, above)
    home = homes.setdefault(owner.number, Home(f"{owner.code} {owner.title}"))
    for file in unit.files:
        home.include(file)
    return home


def _of_choice(units: Contents, choice: ChosenUnit) -> Contents:
    return islice(dropwhile(lambda held: held[0].number < choice.top.number, units), choice.unit_count)
