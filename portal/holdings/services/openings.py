"""What a decision would do to access, found by replaying it on its deliveries before it is appended."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from ingest.description import Unit
from ingest.description.amendments import REMOVAL, Amendment
from ingest.description.consequences import loosened_units, overruled
from ingest.errors import InputError
from ingest.packages.aip.ledger.decisions import Decision, DeliveryState, UnitNumbers
from ingest.sip.reader import collector_paused
from portal.core.errors import Refused
from portal.core.pages import mark_of
from portal.holdings.models import ArchivedUnit
from portal.holdings.services.states import Trees, current_aips, opened
from portal.units.forms import overruling_notice

UNITS_NAMED = 20


class OpensUnits(Refused):
    """A decision needs a confirmation. `mark` stands for the units that the message is about."""

    def __init__(self, message: str, mark: str) -> None:
        super().__init__(message, field="confirm")
        self.mark = mark


class Foresight:
    """Gathers the consequences of the decisions of one request."""

    def __init__(self) -> None:
        self.notices: dict[str, str] = {}
        self._opened: dict[str, list[int]] = {}
        self._names: list[str] = []

    @collector_paused()
    def opened_by(self, decision: Decision) -> UnitNumbers:
        """Returns the units that a decision opens or closes for less long, removed ones included."""
        for submission in decision.submissions:
            try:
                for aip in opened(current_aips(submission)[:1]):
                    self._compare(Trees(aip), decision)
            except InputError:
                raise Refused(
                    _("An AIP is damaged, so it is not known whether this opens a closed unit.")
                ) from None
        return {each: self._opened[each] for each in decision.submissions if each in self._opened}

    def _compare(self, trees: Trees, decision: Decision) -> None:
        before = trees.state
        after = replace(before, later=list(before.later))
        decision.replay(after)
        tree = trees.built_with(after.amendments)
        numbers = {unit.number for unit in loosened_units(trees.built_with(before.amendments), tree)}
        if before.removals.keys() - before.erased:
            old, new = (trees.built_with(_as_if_back(state)) for state in (before, after))
            numbers.update(unit.number for unit in loosened_units(old, new))
        if numbers:
            self._opened[before.submission] = sorted(numbers)
            self._names += _names(before, sorted(numbers)) if len(self._names) < UNITS_NAMED else ()
        for field, unit in overruled(tree, after.later[len(before.later) :]).items():
            self.notices.setdefault(field, overruling_notice(field, _name(before, unit)))

    def require_confirmed(self, is_confirmed: bool, confirmed_units: str) -> None:
        """Refuses to open units without a confirmation. A page also gives the mark of those it has named."""
        mark = mark_of(sorted(self._opened.items()))
        if self._opened and not (is_confirmed and confirmed_units in ("", mark)):
            message = _(
                "This opens closed units, or closes them for less long: %(count)d. Confirm it for: %(units)s"
            )
            names = [*self._names[:UNITS_NAMED], *["…"] * (len(self._names) >= UNITS_NAMED)]
            count = sum(map(len, self._opened.values()))
            raise OpensUnits(message % {"count": count, "units": "; ".join(names)}, mark)


def _as_if_back(state: DeliveryState) -> list[Amendment]:
    return [each for each in state.amendments if each.field != REMOVAL or each.id in state.erased]


def _names(state: DeliveryState, numbers: Sequence[int]) -> Iterator[str]:
    """Yields the first units' codes and titles. Of those that are removed, it gives the removal's code."""
    rows = ArchivedUnit.objects.filter(
        accession__submission=state.submission, number__in=numbers[:UNITS_NAMED]
    )
    held = {number: f"{code} {title}" for number, code, title in rows.values_list("number", "code", "title")}
    removed = sorted((each.unit, state.code_today(each.reference_code)) for each in state.removals.values())
    names = (
        held.get(number)
        or _("%(code)s (removed)")
        % {"code": max((r for r in removed if r[0] <= number), default=(1, state.current_code))[1]}
        for number in numbers[:UNITS_NAMED]
    )
    return iter(dict.fromkeys(names))


def _name(state: DeliveryState, unit: Unit) -> str:
    return next(_names(state, [unit.number]))
