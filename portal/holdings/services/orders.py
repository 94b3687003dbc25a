"""Selecting units, and ordering a DIP of them."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import NamedTuple, Self

from django.conf import settings
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.description.codes import plain_code
from ingest.packages.aip.records import access_as_json
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value, checked_line, checked_text
from portal.core.pages import mark_of
from portal.holdings.models import ArchivedUnit, Dip, Pick
from portal.holdings.queries import conditions_digest, current_codes, with_codes, with_numbers, with_peers
from portal.holdings.services.ledger import holding_still
from portal.jobs.queueing import enqueue
from portal.storage.disk import has_room
from portal.units.models import StoredAmendment

MOST_UNITS = 500
LONGEST_NAME = 200


def picked_units(user: User) -> list[ArchivedUnit]:
    """Returns the units that a person has set aside, whatever their codes have become."""
    return with_numbers(list(Pick.objects.filter(user=user).values_list("submission", "number")))


def picked_codes(user: User) -> list[str]:
    return [unit.code for unit in picked_units(user)]


def pick(user: User, codes: Sequence[str]) -> None:
    """Adds units to a person's selection."""
    units = _known_units(codes)
    _require_few(len({*units, *picked_units(user)}))
    picks = [Pick(user=user, submission=unit.submission, number=unit.number) for unit in units]
    Pick.objects.bulk_create(picks, ignore_conflicts=True)


def unpick(user: User, codes: Sequence[str]) -> None:
    """Takes units out of a person's selection. A joined series goes in every delivery."""
    for unit in with_peers(with_codes([storable(code) for code in codes])):
        Pick.objects.filter(user=user, submission=unit.submission, number=unit.number).delete()


class Offer(NamedTuple):
    """Exactly what a DIP of some units would hold."""

    units: list[ArchivedUnit]
    """A joined series once for each delivery in which it holds anything, with that delivery's own figures."""

    @classmethod
    def of(cls, chosen: Sequence[ArchivedUnit]) -> Self:
        units = with_peers(chosen)
        for unit in units:
            unit.unjoin()
        filled = {unit.join_key for unit in units if not unit.is_empty}
        return cls([unit for unit in units if not (unit.is_empty and unit.join_key in filled)])

    @property
    def outermost(self) -> list[ArchivedUnit]:
        """The units that lie in no other."""
        keys = {unit.pk for unit in self.units}
        return [
            unit for unit in self.units if keys.isdisjoint((unit.accession_id, n) for n in unit.ancestors)
        ]

    @property
    def file_count(self) -> int:
        return sum(unit.file_count for unit in self.outermost)

    @property
    def byte_count(self) -> int:
        return sum(unit.byte_count for unit in self.outermost)

    @property
    def mark(self) -> str:
        """Changes with every decision about its deliveries."""
        amendments = StoredAmendment.objects.filter(submission__in={unit.submission for unit in self.units})
        units = sorted((str(unit.submission), unit.number, unit.restrictions) for unit in self.units)
        return mark_of([units, amendments.count()])


def order_dip(
    user: User,
    codes: Sequence[str],
    *,
    language: str,
    confirmation: str = "",
    archive: str = "",
    preparer: str = "",
    requester: str = "",
    files: str = "both",
    shown: str = "",
) -> Dip:
    """Orders a DIP.

    `confirmation` is the reason for handing out restricted units. Without one, they are refused.
    `shown` is the mark of the `Offer` that a page has shown.
    """
    require(user, Permission.BROWSE)
    with holding_still(unit.fonds for unit in _known_units(codes)):
        offer = Offer.of(_known_units(codes))
        if shown and shown != offer.mark:
            raise Refused(_("These units have changed since the page was shown. Look at them again."))
        _require_room(offer.byte_count)
        reason = _checked_confirmation(offer.units, confirmation)
        dip = Dip.objects.create(
            created_by=user,
            units=[_as_ordered(unit) for unit in offer.units],
            confirmation=reason,
            confirmed_conditions=conditions_digest(offer.units) if reason else "",
            archive=_checked_archive(archive),
            preparer=checked_line("preparer", preparer, LONGEST_NAME),
            requester=checked_line("requester", requester, LONGEST_NAME),
            language=language,
            files=files or "both",
        )
        enqueue("dip", str(dip.pk))
    return dip


def _known_units(codes: Sequence[str]) -> list[ArchivedUnit]:
    wanted = set(current_codes([storable(code) for code in codes]))
    if not wanted:
        raise bad_value("units", _("Select at least one unit."))
    _require_few(len(wanted))
    units = with_codes(list(wanted))
    found = {plain_code(unit.code) for unit in units}
    if unknown := sorted(code for code in wanted if plain_code(code) not in found):
        message = _("The holdings have no unit with these reference codes: %(codes)s.")
        raise bad_value("units", message % {"codes": ", ".join(unknown)})
    return units


def _require_few(count: int) -> None:
    if count > MOST_UNITS:
        message = _("Select at most %(count)d units. A unit includes all that lies below it.")
        raise bad_value("units", message % {"count": MOST_UNITS})


def _require_room(size: int) -> None:
    if not has_room(size):
        raise Refused(_("The archive’s disk has no room for this DIP."), HTTPStatus.INSUFFICIENT_STORAGE)


def _as_ordered(unit: ArchivedUnit) -> dict[str, object]:
    return {
        "reference_code": unit.code,
        "title": unit.title,
        "submission": str(unit.accession.submission),
        "number": unit.number,
        "restrictions": unit.restrictions,
        "conditions": access_as_json(unit.full_access),
    }


def _checked_confirmation(units: Sequence[ArchivedUnit], text: str) -> str:
    restricted = [unit.code for unit in units if unit.restrictions]
    reason = checked_text("confirmation", text)
    if restricted and not reason:
        message = _("These units are restricted. Give a reason for handing them out: %(codes)s.")
        raise Refused(message % {"codes": ", ".join(restricted)}, field="confirmation")
    return reason if restricted else ""


def _checked_archive(name: str) -> str:
    if archive := checked_line("archive", name or settings.ARCHIVE_NAME, LONGEST_NAME):
        return archive
    raise bad_value("archive", _("Give the name of the archive."))
