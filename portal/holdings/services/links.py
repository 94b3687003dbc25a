"""Whether an order is still what was placed. A link or a request ends for good once it is not."""

from collections.abc import Sequence
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from portal.holdings.models import ArchivedUnit, Dip, DipState
from portal.holdings.queries import conditions_digest, with_codes, with_numbers


def units_in(dip: Dip) -> list[ArchivedUnit]:
    """Returns the ordered units as they are today, each with its own figures. Removed ones are missing."""
    if all("number" in unit for unit in dip.units):
        units = with_numbers([(UUID(unit["submission"]), unit["number"]) for unit in dip.units])
    else:
        units = with_codes(dip.codes)
    for unit in units:
        unit.unjoin()
    return units


def is_as_ordered(dip: Dip, units: Sequence[ArchivedUnit]) -> bool:
    """Tells whether all of an order's units are there, each under the conditions that it had then."""
    is_whole = len(units) == len(dip.units) and all(unit.is_up_to_date for unit in units)
    return is_whole and dip.confirmed_conditions == conditions_digest(units)


def end_outdated_orders(submission_id: UUID) -> None:
    """Ends the links and the waiting orders whose units' conditions have changed. Nothing revives one."""
    orders = _links_and_requests().filter(units__contains=[{"submission": str(submission_id)}])
    for dip in orders:
        units = units_in(dip)
        if all(unit.is_up_to_date for unit in units) and not is_as_ordered(dip, units):
            _end(orders.filter(pk=dip.pk))


def end_orders_of(submission_id: UUID) -> None:
    """Ends the links and the waiting orders that draw on a delivery from which something is removed."""
    _end(_links_and_requests().filter(units__contains=[{"submission": str(submission_id)}]))


def end_all_links() -> None:
    """Ends every link and waiting order, since a restored database may have forgotten a revocation."""
    _end(_links_and_requests())


def _links_and_requests() -> QuerySet[Dip]:
    working = Q(view_only=True, stage=DipState.READY, expires_at__gt=timezone.now())
    return Dip.objects.filter(working | Q(stage=DipState.WAITING))


def _end(orders: QuerySet[Dip]) -> None:
    orders.update(stage=DipState.ENDED, expires_at=timezone.now())
