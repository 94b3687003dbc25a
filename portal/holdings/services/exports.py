"""Ordering the export of a fonds or a delivery. It is an order like a DIP, and ends as one does."""

from http import HTTPStatus
from typing import NamedTuple, Self

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description import Level, Reason
from ingest.errors import InputError, SystemFault
from ingest.packages.matterhorn import Export, MatterhornSettings
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value, checked_text
from portal.holdings import queries
from portal.holdings.models import ArchivedUnit, Dip
from portal.holdings.models.description import CLOSED_UNTIL
from portal.holdings.models.orders import MATTERHORN
from portal.holdings.services.ledger import holding_still
from portal.holdings.services.orders import Offer, as_ordered, hand_out, require_room
from portal.holdings.services.states import current_aips, opened


class ExportOffer(NamedTuple):
    """Exactly what an export would hold."""

    offer: Offer
    """The top unit of each delivery."""
    undescribed: dict[ArchivedUnit, int]
    """How many files a delivery has that no unit refers to, where it has any."""

    @classmethod
    def of(cls, top: ArchivedUnit, with_accruals: bool) -> Self:
        tops = queries.with_peers([top]) if with_accruals else [top]
        for each in tops:
            each.unjoin()
        return cls(Offer(tops), {each: count for each in tops if (count := _undescribed_count(each))})

    @property
    def needs_confirmation(self) -> bool:
        return bool(self.undescribed) or any(top.restrictions for top in self.offer.units)

    def closed_dossiers(self) -> QuerySet[ArchivedUnit]:
        """Returns the dossiers that the confirmation is about."""
        dossiers = queries.listed().filter(queries.in_or_below(self.offer.units), level=Level.FILE)
        closed = dossiers.alias(until=CLOSED_UNTIL).filter(until__gte=timezone.localdate().isoformat())
        return closed.order_by("accession__position", "number")


def _undescribed_count(top: ArchivedUnit) -> int:
    aips = list(current_aips(top.submission))
    if sum(aip.file_count for aip in aips) == top.file_count:  # The usual case needs no look at the store.
        return 0
    try:
        return len(Export(opened(aips)).undescribed_files())
    except (InputError, OSError):
        return 0  # The worker mends the AIP, and asks again before it writes anything.


def top_unit(code: str, field: str) -> ArchivedUnit:
    """Returns the top unit of the delivery with a reference code."""
    code = checked_text(field, code)
    delivery = queries.accessions().filter(reference_code=code).first()
    units = queries.with_numbers([(delivery.submission, 1)]) if delivery and delivery.submission else []
    if top := next((unit for unit in units or queries.with_codes([code]) if unit.parent is None), None):
        return top
    raise bad_value(field, _("The holdings have no fonds with the reference code %(code)s.") % {"code": code})


def order_export(
    user: User, top: ArchivedUnit, with_accruals: bool, confirmation: str = "", shown: str = ""
) -> Dip:
    """Has a worker write a Matterhorn package of a delivery, or one of each in its fonds.

    `confirmation` is the reason for letting closed units go. `shown` is the mark of the offer on a page.
    """
    require(user, Permission.CURATE)
    require(user, Permission.RELEASE)
    try:
        MatterhornSettings.from_environment()
    except SystemFault as fault:
        raise Refused(str(fault), HTTPStatus.SERVICE_UNAVAILABLE) from None
    with holding_still([top.fonds]):
        if not (today := queries.with_numbers([(top.submission, 1)])):
            raise Refused(_("This is not in the holdings, or has been removed already."))
        offer, undescribed = ExportOffer.of(today[0], with_accruals)
        if shown and shown != offer.mark:
            raise Refused(_("These units have changed since the page was shown. Look at them again."))
        if queries.unloaded().filter(fonds=top.fonds).exists() or not all(
            unit.is_up_to_date for unit in offer.units
        ):
            raise Refused(_("This submission is being brought up to date. Try again in a moment."))
        require_room(offer.byte_count * min(len(offer.units), 2))  # Several packages go into one more ZIP.
        export = Dip(
            created_by=user,
            format=MATTERHORN,
            units=[_as_ordered(unit, unit in undescribed) for unit in offer.units],
            confirmed_conditions=queries.conditions_digest(offer.units),
            archive=settings.ARCHIVE_NAME,
            preparer=str(user),
            language="de",
        )
        hand_out(export, user, confirmation)
    return export


def _as_ordered(top: ArchivedUnit, has_undescribed: bool) -> dict[str, object]:
    unknown = [Reason.PROTECTION_UNKNOWN] * has_undescribed
    return as_ordered(top) | {"restrictions": top.restrictions or unknown}
