"""What the holdings should be, in plain objects that know nothing of the product.

Every delivery has one series with two dossiers from 1950, whose protection has long ended.
"""

from dataclasses import dataclass, field
from itertools import count

from tests.support.office import picture
from tests.support.sip_builder import Sip, period

SERIES, DOSSIERS = 2, (3, 6)


@dataclass(eq=False)
class Amendment:
    id: str
    field: str
    value: object
    is_taken_back: bool = False


@dataclass(eq=False)
class Unit:
    delivery: "Delivery"
    number: int
    delivered_private: bool = False
    amendments: list = field(default_factory=list)
    removal: "Removal | None" = None
    is_stamped: bool = False
    is_dismissed: bool = False
    """Whether an archivist has dismissed the finding of its stamp."""

    @property
    def code(self):
        return f"{self.delivery.code}.{self.number}"

    @property
    def mark(self):
        """A word that stands in its title and in its file's name, and nowhere else."""
        return f"mark{self.delivery.serial}x{self.number}z"

    @property
    def contents(self):
        return f"The contents of {self.mark}.\n{'VERTRAULICH' * self.is_stamped}".encode()

    def latest(self, name):
        standing = [each for each in self.amendments if each.field == name and not each.is_taken_back]
        return standing[-1] if standing else None

    def closure(self):
        """Whether it holds personal data, until when it is closed, and whether its stamp closes it."""
        is_private, until = False, ""
        for unit in (self.delivery.series, self):
            privacy, end = unit.latest("personal_data"), unit.latest("closed_until")
            is_private |= privacy.value if privacy else unit.delivered_private
            until = max(until, end.value if end else "")
        return is_private, until, self.is_stamped and not self.is_dismissed

    @property
    def is_closed(self):
        return any(self.closure())

    @property
    def removals(self):
        return [each for each in (self.removal, self.delivery.removal) if each]

    @property
    def is_held(self):
        return not self.removals

    @property
    def is_erased(self):
        return any(each.is_erased for each in self.removals)


@dataclass(eq=False)
class Delivery:
    serial: int
    fonds: "Delivery | None"
    id: str = ""
    code: str = ""
    removal: "Removal | None" = None

    def __post_init__(self):
        self.fonds, self.code = self.fonds or self, f"D{self.serial}"
        self.series = Unit(self, SERIES)
        self.dossiers = [Unit(self, number, number == DOSSIERS[1]) for number in DOSSIERS]

    def sip(self):
        sip = Sip("5.0")
        del sip.files[sip.FIRST], sip.listed[sip.FIRST]
        sip.position.children.clear()
        for unit in self.dossiers:
            dossier = sip.add_dossier(
                sip.position,
                titel=f"Dossier {unit.mark}",
                entstehungszeitraum=period(1950, 1950),
                datenschutz=str(unit.delivered_private).lower(),
            )
            sip.add_document(f"content/{unit.mark}.txt", unit.contents, dossier)
            sip.add_document(f"content/{unit.mark}.gif", picture("GIF"), dossier)
        return sip


@dataclass(eq=False)
class Removal:
    id: str
    of: Unit | Delivery
    keeps_upload: bool
    is_due: bool = False
    is_erased: bool = False


class Holdings:
    def __init__(self):
        self.deliveries, self.amendments, self.removals = [], [], []
        self.serials = count(1)

    @property
    def held(self):
        return [delivery for delivery in self.deliveries if not delivery.removal]

    @property
    def dossiers(self):
        return [unit for delivery in self.deliveries for unit in delivery.dossiers]

    def peers(self, delivery):
        return [other for other in self.held if other.fonds is delivery.fonds]

    def reach(self, unit):
        """The units that an amendment of a unit and all below it changes."""
        if unit.number != SERIES:
            return [unit]
        return [each for peer in self.peers(unit.delivery) for each in (peer.series, *peer.dossiers)]

    def closures(self):
        """Of every unit that is not deleted for good, the removed ones too."""
        units = [each for delivery in self.deliveries for each in (delivery.series, *delivery.dossiers)]
        return {unit: unit.closure() for unit in units if not unit.is_erased}

    def loosened_since(self, before):
        now = self.closures()
        return [
            unit
            for unit in before
            if any(new < old for new, old in zip(now[unit], before[unit], strict=True))
        ]

    def join(self, delivery):
        """A delivery that enters a fonds takes on what closes the series there, and nothing that opens."""
        theirs = {
            peer.series.latest(name)
            for peer in self.peers(delivery)
            for name in ("personal_data", "closed_until")
            if peer is not delivery
        }
        for amendment in (each for each in self.amendments if each in theirs):
            if any(amendment in unit.amendments for unit in (delivery.series, *delivery.dossiers)):
                continue
            for units in ([delivery.series, *delivery.dossiers], *([unit] for unit in delivery.dossiers)):
                before = self.closures()
                for unit in units:
                    unit.amendments.append(amendment)
                if self.loosened_since(before) or self.closures() == before:
                    for unit in units:
                        unit.amendments.pop()
                elif len(units) > 1:
                    break
