"""The files in which personal data or a stamp was found, and what archivists have decided about them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from uuid import UUID

from django.utils.translation import gettext as _

from ingest.check.suspects import KINDS, fields_called_for
from ingest.description.holds import DISMISSAL, HELD_AS, HOLD, OPEN_VALUES, field_of
from ingest.text.numbers import personal_numbers
from ingest.text.signs import Sighting, Sign
from portal.core.errors import Refused, bad_value
from portal.texts.keeping import texts_of
from portal.units.amendments import standing_rows
from portal.units.forms import checked_reason
from portal.units.models import StoredAmendment

Standing = Literal["waiting", "closed", "dismissed"]
Verdict = Literal["close", "dismiss"]


class Holder(NamedTuple):
    """A unit, as a list of suspects names it."""

    number: int
    code: str
    title: str
    address: str


@dataclass(slots=True)
class SuspectFile:
    """One file in one unit, with the signs that call for one field."""

    key: str
    """See `ingest.description.holds.finding_key`."""
    digest: UUID
    signs: Sequence[Sign]
    name: str
    preview: str
    unit: Holder | None
    dossier: Holder | None
    decision: StoredAmendment | None
    is_held: bool
    """Whether its unit counts as closed while it waits."""
    sightings: Sequence[Sighting] = field(default_factory=list)
    """Filled by `add_sightings`, for those that are shown."""

    @property
    def id(self) -> str:
        return f"{self.key.replace(' ', '.')}.{self.unit.number if self.unit else 0}"

    @property
    def standing(self) -> Standing:
        if self.decision is None:
            return "waiting"
        return "dismissed" if self.decision.field == DISMISSAL else "closed"

    @property
    def closing_value(self) -> str:
        """What closing gives its unit."""
        return "secret" if any(sign.kind == "secret" for sign in self.signs) else HELD_AS[field_of(self.key)]


class Decisions:
    """The standing amendments of one submission that bear on its suspects."""

    def __init__(self, submission_id: UUID) -> None:
        self._holds: dict[str, set[int]] = {}
        self._dismissals: dict[str, StoredAmendment] = {}
        self._marks = defaultdict[tuple[str, int], list[tuple[int, StoredAmendment]]](list)
        rows = standing_rows(submission_id).filter(field__in=[HOLD, DISMISSAL, *HELD_AS])
        for order, row in enumerate(rows):
            if row.field == HOLD:
                self._holds[row.value] = set(row.units)
            elif row.field == DISMISSAL:
                self._dismissals[row.value] = row
            else:
                for number in row.units:
                    self._marks[row.field, number].append((order, row))

    def holds(self, key: str, unit: int) -> bool:
        """Tells whether the check has put a hold on a unit, be it dismissed or not."""
        return unit in self._holds.get(key, ())

    def about(self, key: str, path: Sequence[int]) -> StoredAmendment | None:
        """Returns what closes the last of the units from the fonds down, or else dismisses the finding."""
        inherited: list[tuple[int, StoredAmendment]] = []
        for number in path:
            own = self._marks.get((field_of(key), number), [])
            latest = max([*inherited, *own], key=lambda each: each[0], default=None)
            if latest and latest[1].value not in OPEN_VALUES:
                return latest[1]
            inherited += (each for each in own if each[1].branch)
        return self._dismissals.get(key)


def signs_by_digest(submission_id: UUID) -> dict[UUID, dict[str, list[Sign]]]:
    """Returns the signs of each file that has any, by the field that they call for."""
    rows = texts_of(submission_id).filter(sightings__isnull=False).defer("sightings")
    return {row.digest: fields_called_for(row.contents.signs) for row in rows}


def by_dossier(suspects: Iterable[SuspectFile]) -> list[SuspectFile]:
    """Returns the suspects in the order of the finding aid, with those that wait first."""

    def place(each: SuspectFile) -> tuple[bool, int, int, str, str]:
        numbers = [holder.number if holder else 0 for holder in (each.dossier, each.unit)]
        return each.decision is not None, numbers[0], numbers[1], each.name, each.key

    return sorted(suspects, key=place)


def add_sightings(submission_id: UUID, suspects: Sequence[SuspectFile]) -> None:
    """Gives each suspect its values in their context."""
    rows = texts_of(submission_id).filter(digest__in={each.digest for each in suspects})
    stored = dict(rows.values_list("digest", "sightings"))
    for each in suspects:
        sightings = map(Sighting._make, stored.get(each.digest) or ())
        each.sightings = [sighting for sighting in sightings if sighting.kind in KINDS[field_of(each.key)]]


def chosen_among(suspects: Sequence[SuspectFile], ids: Collection[str]) -> list[SuspectFile]:
    """Returns the suspects with these ids, and refuses one that is not there."""
    if not (wanted := set(ids)):
        raise bad_value("ids", _("Tick at least one file."))
    chosen = [each for each in suspects if each.id in wanted]
    if wanted != {each.id for each in chosen}:
        raise Refused(_("Some of these findings are no longer there. Look at the list again."), field="ids")
    return chosen


def reason_without_values(reason: str) -> str:
    """Returns the reason for a decision about findings. It goes into every AIP of the delivery."""
    if any(personal_numbers(reason := checked_reason(reason))):
        raise bad_value("reason", _("Leave the number out of the reason, since that is archived."))
    return reason


def closures_for(chosen: Sequence[SuspectFile]) -> dict[tuple[str, str], list[int]]:
    """Returns the units to close, by field and value. "secret" comes last, so that it wins."""
    closures = defaultdict[tuple[str, str], set[int]](set)
    for each in chosen:
        if each.unit is None:
            message = _("No unit refers to “%(name)s”, so nothing can be closed. Dismiss or discard it.")
            raise bad_value("ids", message % {"name": each.name})
        if each.standing != "closed":
            closures[field_of(each.key), each.closing_value].add(each.unit.number)
    return {change: sorted(closures[change]) for change in sorted(closures)}


def dismissals_for(chosen: Sequence[SuspectFile], submission_id: UUID) -> dict[str, list[int]]:
    """Returns the units of each finding that is not dismissed yet, by its key. The fonds stands for none."""
    done = set(standing_rows(submission_id).filter(field=DISMISSAL).values_list("value", flat=True))
    dismissals = defaultdict[str, set[int]](set)
    for each in chosen:
        if each.standing == "closed":
            message = _(
                "An amendment closes the unit of “%(name)s”. Take that back before you dismiss the finding."
            )
            raise Refused(message % {"name": each.name}, field="ids")
        if each.key not in done:
            dismissals[each.key].add(each.unit.number if each.unit else 1)
    return {key: sorted(numbers) for key, numbers in dismissals.items()}
