"""Selecting units, and ordering a DIP of them."""

from collections.abc import Sequence
from http import HTTPStatus

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.description.codes import plain_code
from ingest.packages.aip.records import access_as_json
from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.core.errors import Refused, bad_value
from portal.core.values import checked_line, checked_text
from portal.holdings.models import ArchivedUnit, Dip, Pick
from portal.holdings.queries import current_codes, with_codes, with_peers
from portal.jobs.queueing import enqueue
from portal.storage.disk import has_room

MOST_UNITS = 500
LONGEST_NAME = 200


def picked_codes(user: User) -> list[str]:
    return list(Pick.objects.filter(user=user).values_list("code", flat=True))


def pick(user: User, codes: Sequence[str]) -> None:
    units = _known_units(codes)
    _require_few(len({*codes, *picked_codes(user)}))
    Pick.objects.bulk_create([Pick(user=user, code=unit.code) for unit in units], ignore_conflicts=True)


def unpick(user: User, codes: Sequence[str]) -> None:
    Pick.objects.filter(user=user, code__in=[storable(code) for code in codes]).delete()


@transaction.atomic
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
) -> Dip:
    """Orders a DIP.

    `confirmation` is the reason for handing out restricted units. Without one, they are refused.
    """
    require_archivist(user)
    chosen = _known_units(codes)
    _require_room(sum(unit.byte_count for unit in chosen))
    units = with_peers(chosen)
    dip = Dip.objects.create(
        created_by=user,
        units=[_as_ordered(unit) for unit in units],
        confirmation=_checked_confirmation(units, confirmation),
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
