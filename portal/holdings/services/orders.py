"""Selecting units, ordering a DIP of them, and approving or revoking an order."""

from collections.abc import Sequence
from datetime import timedelta
from http import HTTPStatus
from typing import NamedTuple, Self

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.description.codes import plain_code
from ingest.packages.aip.records import access_as_json
from portal.accounts.access import require
from portal.accounts.models import LogKind, Permission, User
from portal.accounts.queries import active_archivists
from portal.core.errors import Refused, bad_value, checked_line, checked_text
from portal.holdings.models import ArchivedUnit, Dip, DipState, Pick
from portal.holdings.queries import conditions_digest, current_codes, with_codes, with_numbers, with_peers
from portal.holdings.services.dips import fonds_in, log_order
from portal.holdings.services.ledger import holding_still
from portal.holdings.services.links import is_as_ordered, units_in
from portal.jobs.queueing import enqueue
from portal.mail.outbox import queue_template
from portal.storage.dips import delete_zip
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
        # Keyed, or a clerk could try out which restrictions give it.
        return salted_hmac("offer", repr([units, amendments.count()]), algorithm="sha256").hexdigest()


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
    view_only: bool = False,
) -> Dip:
    """Orders a DIP.

    `confirmation` is the reason for handing out restricted units. Without one, they are refused.
    A clerk's order of such units waits for an archivist instead, who reads that reason.
    `shown` is the mark of the `Offer` that a page has shown.
    """
    require(user, Permission.BROWSE)
    by_clerk = not user.may(Permission.RELEASE)
    with holding_still(unit.fonds for unit in _known_units(codes)):
        offer = Offer.of(_known_units(codes))
        if shown and shown != offer.mark:
            raise Refused(_("These units have changed since the page was shown. Look at them again."))
        if view_only and not requester.strip():
            raise bad_value("requester", _("Name the reader. Each page is marked with their name."))
        if not view_only:
            require_room(offer.byte_count)
        dip = Dip(
            created_by=user,
            units=[as_ordered(unit) for unit in offer.units],
            confirmed_conditions=conditions_digest(offer.units),
            archive=_checked_archive("" if by_clerk and settings.ARCHIVE_NAME else archive),
            preparer=checked_line("preparer", preparer, LONGEST_NAME),
            requester=checked_line("requester", requester, LONGEST_NAME),
            language=language,
            files=files or "both",
            view_only=view_only,
            by_clerk=by_clerk,
        )
        if dip.restricted_codes and by_clerk:
            _ask_for_approval(dip, confirmation)
        else:
            hand_out(dip, user, confirmation)
    return dip


def _ask_for_approval(dip: Dip, reason: str) -> None:
    dip.stage, dip.request_reason = DipState.WAITING, checked_text("confirmation", reason)
    dip.save()
    log_order(LogKind.RELEASE_REQUESTED, dip.created_by, dip, reason=dip.request_reason)
    url = settings.BASE_URL + reverse("holdings:dip", args=[dip.pk])
    queue_template(active_archivists(), "mail/release_requested.txt", {"dip": dip, "url": url})


def hand_out(dip: Dip, user: User, reason: str) -> None:
    """Has an order's ZIP built, or lets its link work. `user` answers for its closed units."""
    reason = checked_text("confirmation", reason)
    if dip.restricted_codes and not reason:
        message = _("These units are restricted. Give a reason for handing them out: %(codes)s.")
        raise Refused(message % {"codes": ", ".join(dip.restricted_codes)}, field="confirmation")
    dip.stage, dip.confirmation = DipState.BUILDING, reason if dip.restricted_codes else ""
    if dip.view_only:
        dip.stage, dip.expires_at = DipState.READY, timezone.now() + timedelta(days=settings.DIP_EXPIRY_DAYS)
    dip.save()
    if dip.confirmation:
        log_order(LogKind.RELEASED, user, dip, reason=reason)
    if not dip.view_only:
        enqueue("dip", str(dip.pk))


def approve_order(user: User, dip: Dip, reason: str = "") -> None:
    """Releases the closed units that a clerk has asked for, with the clerk's reason unless one is given."""
    require(user, Permission.RELEASE)
    with holding_still(fonds_in(dip)):
        dip.refresh_from_db(from_queryset=Dip.objects.select_for_update())
        if dip.state != DipState.WAITING:
            raise Refused(_("This is not possible any more: %(state)s.") % {"state": dip.state.label})
        if not is_as_ordered(dip, units_in(dip)):
            raise Refused(
                _("The conditions on these units have changed since the order. Have it placed anew.")
            )
        dip.approved_by = user
        hand_out(dip, user, reason.strip() or dip.request_reason)


@transaction.atomic
def revoke_order(user: User, dip: Dip) -> None:
    """Declines an order that waits, or ends its link or deletes its ZIP."""
    require(user, Permission.BROWSE)
    dip.refresh_from_db(from_queryset=Dip.objects.select_for_update())
    if not dip.is_live:
        raise Refused(_("This is not possible any more: %(state)s.") % {"state": dip.state.label})
    dip.stage, dip.expires_at = DipState.REVOKED, timezone.now()
    dip.save()
    log_order(LogKind.ORDER_REVOKED, user, dip)
    transaction.on_commit(lambda: delete_zip(dip.pk))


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


def require_room(size: int) -> None:
    """Refuses an order for whose ZIP the disk has no room."""
    if not has_room(size):
        raise Refused(_("The archive’s disk has no room for this DIP."), HTTPStatus.INSUFFICIENT_STORAGE)


def as_ordered(unit: ArchivedUnit) -> dict[str, object]:
    """Returns what an order records of a unit."""
    return {
        "reference_code": unit.code,
        "title": unit.title,
        "submission": str(unit.accession.submission),
        "number": unit.number,
        "last": unit.last,
        "restrictions": unit.restrictions,
        "conditions": access_as_json(unit.full_access),
    }


def _checked_archive(name: str) -> str:
    if archive := checked_line("archive", name or settings.ARCHIVE_NAME, LONGEST_NAME):
        return archive
    raise bad_value("archive", _("Give the name of the archive."))
