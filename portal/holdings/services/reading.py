"""What a reader sees through a view-only link: descriptions, and pages as watermarked pictures."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import NamedTuple, Self
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from ingest.scan.previews import Preview
from portal.accounts.models import LogKind
from portal.accounts.services.admin_log import client_address
from portal.core.errors import Refused
from portal.holdings import queries
from portal.holdings.models import ArchivedUnit, Dip, DipState, UnitFile
from portal.holdings.services.dips import log_order, require_ledgers
from portal.holdings.services.downloads import verified_chunks
from portal.holdings.services.links import is_as_ordered, units_in
from portal.units.previews import page_of


class Shown(NamedTuple):
    """A file as a reader sees it."""

    name: str
    file: UnitFile
    """Its copy in an archival format, if it has one."""


@dataclass(frozen=True)
class Reading:
    """An order whose link works at this moment."""

    dip: Dip
    tops: list[ArchivedUnit]

    @classmethod
    def opened(cls, dip_id: UUID, key: str) -> Self:
        """Returns what a link gives. Refuses a wrong key as it does an unknown order."""
        dip = Dip.objects.filter(pk=dip_id, view_only=True).first()
        if dip is None or not constant_time_compare(key, dip.key):
            raise Refused(_("This link is not valid. Check that you have all of it."), HTTPStatus.NOT_FOUND)
        if dip.state == DipState.WAITING:
            raise Refused(_("This order waits for an archivist’s approval."), HTTPStatus.FORBIDDEN)
        if dip.state == DipState.READY:
            tops = _current_units(dip)
            dip.refresh_from_db()  # A restore may have been noticed only now.
            if dip.state == DipState.READY and is_as_ordered(dip, tops):
                return cls(dip, tops)
        raise Refused(_("This link has ended. Ask the archive for a new one."), HTTPStatus.GONE)

    def unit(self, submission_id: UUID, number: int) -> ArchivedUnit:
        """Returns an ordered unit, or one that lies in it."""
        found = self._covered(self._units().filter(accession__submission=submission_id, number=number))
        if not found:
            raise Refused(_("This is not among the ordered units."), HTTPStatus.NOT_FOUND)
        return found[0]

    def ancestors(self, unit: ArchivedUnit) -> list[ArchivedUnit]:
        """Returns the units above one, as far as they were ordered."""
        return self._covered(self._units().filter(accession=unit.accession_id, number__in=unit.ancestors))

    def children(self, unit: ArchivedUnit, after: int, count: int) -> list[ArchivedUnit]:
        """Returns some units one level down, in this delivery."""
        below = self._units().filter(accession=unit.accession_id, parent=unit.number, number__gt=after)
        return self._covered(queries.listed(below)[:count])

    def page(self, unit: ArchivedUnit, file: UnitFile, page: int) -> Preview:
        """Returns a page of a unit's file as a picture that names the archive, the reader and the day."""
        mark = f"{self.dip.archive} · {self.dip.requester} · {timezone.localdate():%d.%m.%Y}"
        return page_of(verified_chunks(unit, file), file.place, "", file.size, page, mark)

    @transaction.atomic
    def record(
        self, unit: ArchivedUnit | None = None, file: int | None = None, page: int | None = None
    ) -> None:
        """Notes one view. That of a closed unit enters the administration log too."""
        code = unit.code if unit else ""
        self.dip.viewings.create(address=client_address(), reference_code=code, file=file, page=page)
        if any(each.restrictions for each in ([unit] if unit else self.tops)):
            log_order(LogKind.CLOSED_FETCHED, None, self.dip, unit=code, file=file, page=page)

    def _units(self) -> QuerySet[ArchivedUnit]:
        return queries.units().filter(queries.in_or_below(self.tops)).order_by("number")

    def _covered(self, units: Iterable[ArchivedUnit]) -> list[ArchivedUnit]:
        """Leaves out the closed units, unless an archivist has released the order's."""
        units = list(units)
        for unit in units:
            unit.unjoin()
        return [unit for unit in units if self.dip.confirmation or not unit.restrictions]


def _current_units(dip: Dip) -> list[ArchivedUnit]:
    """Refuses while they may lack a decision, without naming the stores to a stranger."""
    with suppress(Refused):
        require_ledgers(dip)
        units = units_in(dip)
        if all(unit.is_up_to_date for unit in units):
            return units
    raise Refused(_("The archive is checking its stores. Try again later."), HTTPStatus.SERVICE_UNAVAILABLE)


def files_shown(unit: ArchivedUnit) -> list[Shown]:
    """Returns a unit's files, each once. One that has a copy is shown through that."""
    files = unit.own_files
    copies = {file.copy_of: file for file in files if file.copy_of}
    places = {file.place for file in files}
    return [Shown(file.name, copies.get(file.place, file)) for file in files if file.copy_of not in places]
