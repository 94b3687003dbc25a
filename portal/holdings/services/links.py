"""Whether an order is still what was placed. A link ends for good as soon as it is not."""

from collections.abc import Sequence
from uuid import UUID

from django.utils import timezone

from portal.holdings.models import ArchivedUnit, Dip, DipState
from portal.holdings.models.orders import LIVE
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


def end_outdated_links(submission_id: UUID) -> None:
    """Ends the links to a delivery's units whose conditions have changed. Taking that back revives none."""
    links = Dip.objects.filter(view_only=True, stage=DipState.READY, expires_at__gt=timezone.now())
    for dip in links.filter(units__contains=[{"submission": str(submission_id)}]):
        units = units_in(dip)
        if all(unit.is_up_to_date for unit in units) and not is_as_ordered(dip, units):
            links.filter(pk=dip.pk).update(stage=DipState.ENDED, expires_at=timezone.now())


def end_all_links() -> None:
    """Ends every link after a restore, since the database may have forgotten that one was revoked."""
    Dip.objects.filter(view_only=True, stage__in=LIVE).update(stage=DipState.ENDED, expires_at=timezone.now())
