"""Which units, AIPs and DIPs a person may see. A producer gets no more than the receipt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from http import HTTPStatus
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description import Access
from ingest.packages.dip.order import CROSS_REFERENCES
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.holdings.models import Aip, ArchivedUnit, Dip, Removal, RemovalState
from portal.holdings.models.description import CLOSED_UNTIL

CLOSED = "closed"
"""The only restriction that is named to a person who may not read closed units."""


@dataclass(frozen=True)
class ClosedUnit:
    """All that a clerk learns of a closed unit."""

    code: str
    level: str
    protection_end: date | None
    submission: UUID
    number: int

    is_hidden = True
    restrictions = (CLOSED,)

    @property
    def access(self) -> Access:
        return Access(protection_end=self.protection_end)

    def get_absolute_url(self) -> str:
        return reverse("holdings:unit", args=[self.submission, self.number])


def browsable_units(user: User) -> QuerySet[ArchivedUnit]:
    """Returns the units through which a person may walk. Show each of them only through `as_seen_by`."""
    units = ArchivedUnit.objects.select_related("accession").defer("words")
    return units if user.may(Permission.BROWSE) else units.none()


def visible_units(user: User) -> QuerySet[ArchivedUnit]:
    """Returns the units whose description and files a person may read. Every search starts here."""
    if user.may(Permission.RELEASE):
        return browsable_units(user)
    today = timezone.localdate().isoformat()
    units = browsable_units(user).alias(closed_until=CLOSED_UNTIL)
    return units.filter(closed_until__lt=today, accession__is_judged=True, seems_open=True)


def as_seen_by(user: User, unit: ArchivedUnit) -> ArchivedUnit | ClosedUnit:
    """Returns a unit, or only its outside if it is closed to the person."""
    if user.may(Permission.RELEASE) or not unit.restrictions:
        return unit
    return ClosedUnit(unit.code, unit.level, unit.full_access.protection_end, unit.submission, unit.number)


def require_readable(user: User, unit: ArchivedUnit) -> None:
    """Refuses a unit that is closed to a person."""
    if as_seen_by(user, unit) is not unit:
        raise Refused(
            _("This unit is closed. Only an archivist can see what it holds."), HTTPStatus.FORBIDDEN
        )


def aip_for(user: User, aip_id: UUID) -> Aip:
    """Returns an AIP to an archivist, and refuses anyone else."""
    require(user, Permission.CURATE)
    if aip := Aip.bags.filter(pk=aip_id).first():
        return aip
    if tombstone := Removal.objects.filter(aips__contains=[aip_id], state=RemovalState.DELETED).first():
        message = _("This AIP of %(code)s has been removed for good: %(reason)s")
        raise Refused(
            message % {"code": tombstone.reference_code, "reason": tombstone.reason}, HTTPStatus.GONE
        )
    raise Http404


def visible_dips(user: User) -> QuerySet[Dip]:
    """Returns every order to those who may read closed units, and to a clerk their own."""
    require(user, Permission.BROWSE)
    dips = Dip.objects.select_related("created_by", "approved_by")
    return dips if user.may(Permission.RELEASE) else dips.filter(created_by=user, by_clerk=True)


def dip_for(user: User, dip_id: UUID) -> Dip:
    """Returns an order. One that the user may not see is a 404."""
    return get_object_or_404(visible_dips(user), pk=dip_id)


def export_for(user: User, export_id: UUID) -> Dip:
    """Returns an export to an archivist. A DIP is a 404."""
    require(user, Permission.CURATE)
    return get_object_or_404(visible_dips(user).exclude(format=""), pk=export_id)


def ordered_units(user: User, dip: Dip) -> list[dict[str, Any]]:
    """Returns an order's units as recorded. Of one that was or is closed, a clerk gets the code."""
    if user.may(Permission.RELEASE):
        return list(dip.units)
    places = (Q(accession__submission=unit["submission"], number=unit.get("number")) for unit in dip.units)
    readable = visible_units(user).filter(Q(*places, _connector=Q.OR))
    open_now = {
        (str(each), number) for each, number in readable.values_list("accession__submission", "number")
    }
    return [
        unit
        if not unit["restrictions"] and (unit["submission"], unit.get("number")) in open_now
        else {
            "reference_code": unit["reference_code"],
            "title": "",
            "restrictions": [CLOSED],
            "is_hidden": True,
        }
        for unit in dip.units
    ]


def fields_for_readers(fields: Iterable[Sequence[str]]) -> list[Sequence[str]]:
    """Returns a unit's fields without those that name other units and files, which may be closed."""
    return [pair for pair in fields if pair[0] not in CROSS_REFERENCES]


def fields_seen_by(user: User, unit: ArchivedUnit) -> list[Sequence[str]]:
    """Returns the fields of a unit that a person may read."""
    if user.may(Permission.RELEASE):
        return list(unit.fields)
    return [] if unit.restrictions else fields_for_readers(unit.fields)
