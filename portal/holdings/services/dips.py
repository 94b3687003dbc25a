"""Whether an order still holds, building its ZIP, and deleting that when it has expired."""

from collections.abc import Sequence
from datetime import timedelta
from http import HTTPStatus
from typing import cast
from uuid import UUID

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container.folder import read_unchanged
from ingest.container.names import storable
from ingest.description.amendments import REFERENCE_CODE
from ingest.errors import InputError
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.dip import Confirmation, Order, write_dip
from ingest.packages.dip.order import Versions
from ingest.packages.dip.writing import ConfirmationNeeded
from ingest.packages.matterhorn import Export
from ingest.packages.sip.zipping import new_zip
from ingest.progress import Progress
from portal.accounts.models import LAST_UNIT, LogKind, User
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Behind, Refused
from portal.holdings.models import Aip, ArchivedDelivery, ArchivedUnit, Dip, DipState
from portal.holdings.queries import conditions_digest, in_or_below
from portal.holdings.services.ledger import require_known
from portal.holdings.services.links import units_in
from portal.holdings.services.refreshing import reload
from portal.holdings.services.states import current_aips, opened
from portal.storage import dips as zips
from portal.units.models import StoredAmendment


def fonds_in(dip: Dip) -> list[UUID]:
    """Returns the fonds that an order draws on."""
    deliveries = ArchivedDelivery.objects.filter(pk__in=[unit["submission"] for unit in dip.units])
    return list(deliveries.values_list("fonds", flat=True))


def require_ledgers(dip: Dip) -> None:
    """Refuses a DIP that draws on a fonds whose latest decisions the database may lack."""
    require_known(fonds_in(dip))


def log_order(kind: LogKind, actor: User | None, dip: Dip, **details: object) -> None:
    """Enters something about an order into the administration log, under the codes of its closed units."""
    about = {
        "order": str(dip.pk),
        "requester": dip.requester,
        "as": dip.format or ("link" if dip.view_only else "zip"),
    }
    places = [(each["submission"], each.get("number", 1), each.get("last", LAST_UNIT)) for each in dip.units]
    log_entry(kind, actor, ", ".join(dip.restricted_codes or dip.codes), places, **details, **about)


def is_covered(dip: Dip, units: Sequence[ArchivedUnit]) -> bool:
    """Tells whether a DIP's units are open today, or are as they were when they were confirmed."""
    if not any(unit.restrictions for unit in units):
        return True
    if dip.confirmed_conditions or not dip.confirmation:
        return dip.confirmed_conditions == conditions_digest(units) if dip.confirmation else False
    # Earlier releases have not recorded what was confirmed.
    since = StoredAmendment.objects.filter(
        submission__in=[unit.submission for unit in units], at__gt=dip.created_at
    )
    return not since.exclude(field__in=("title", "note", REFERENCE_CODE)).exists()


def build(dip: Dip, progress: Progress) -> None:
    """Writes the ZIP of a DIP. Raises InputError where another try would not help."""
    try:
        require_ledgers(dip)
    except Behind:
        raise
    except Refused as refusal:
        raise InputError(refusal.message) from None
    for submission_id in {unit["submission"] for unit in dip.units}:
        reload(submission_id)
    if len(units := units_in(dip)) < len(dip.units):
        raise InputError("The ordered units are no longer in the holdings.")
    if dip.confirmation and not is_covered(dip, units):
        raise ConfirmationNeeded("The conditions on these units have changed since they were confirmed.")
    confirmation = (
        Confirmation(str(dip.approved_by or dip.preparer), dip.confirmation) if dip.confirmation else None
    )
    zips.make_folder()
    if dip.format:
        _write_export(
            dip, [Export(opened(current_aips(unit.submission))) for unit in units], confirmation, progress
        )
        return
    aips = opened(Aip.bags.filter(pk__in=ArchivedUnit.objects.filter(in_or_below(units)).values("aip")))
    names = dip.preparer, dip.requester, settings.DIP_DISCLAIMER
    order = Order(
        dip.archive,
        timezone.localtime(),
        [unit.code for unit in units],
        *names,
        confirmation,
        dip.language,
        cast("Versions", dip.files),
        names_context=not dip.by_clerk,
    )
    write_dip(aips, order, dip.path, progress)


def _write_export(
    dip: Dip, exports: Sequence[Export], confirmation: Confirmation | None, progress: Progress
) -> None:
    """Writes the package of one delivery, or a ZIP that holds the package of each."""
    now = timezone.localtime()
    if len(exports) == 1:
        exports[0].write(dip.path, dip.preparer, now, confirmation, progress)
        return
    with new_zip(dip.path) as archive:
        for export in exports:
            with zips.passing_zip() as path:
                export.write(path, dip.preparer, now, confirmation, progress)
                archive.add_file(
                    export.file_name, read_unchanged(path, size := path.stat().st_size), now, size
                )


def mark_ready(dip: Dip) -> None:
    """Offers a built DIP, unless a removal has ended it meanwhile."""
    expiry = timezone.now() + timedelta(days=settings.DIP_EXPIRY_DAYS)
    building = Dip.objects.filter(pk=dip.pk, stage=DipState.BUILDING)
    if not building.update(stage=DipState.READY, size=zips.zip_size(dip.pk), expires_at=expiry):
        zips.delete_zip(dip.pk)


def mark_not_built(dip_id: str, refusal: InputError | None = None) -> None:
    """Notes why a DIP cannot be built. Without a refusal, it is a fault of the system."""
    kind = (
        "damaged"
        if isinstance(refusal, DamagedAip)
        else "closed"
        if isinstance(refusal, ConfirmationNeeded)
        else ""
    )
    Dip.objects.filter(pk=dip_id, stage=DipState.BUILDING).update(
        stage=DipState.FAILED, failure=storable(str(refusal or "")), failure_kind=kind
    )


def delete_expired() -> None:
    """Deletes the ZIPs of expired DIPs, and those that killed workers have left."""
    for dip in Dip.objects.filter(stage=DipState.READY, expires_at__lte=timezone.now()):
        zips.delete_zip(dip.pk)
        Dip.objects.filter(pk=dip.pk).update(stage=DipState.EXPIRED)
    wanted = Dip.objects.filter(stage__in=(DipState.BUILDING, DipState.READY))
    zips.delete_abandoned(wanted.values_list("id", flat=True))


def require_fetchable(dip: Dip) -> None:
    """Refuses a built ZIP that is gone, or that holds units which no confirmation covers today."""
    require_ledgers(dip)
    units, is_deleted = units_in(dip), dip.state != DipState.READY
    if not (is_deleted or (all(unit.is_up_to_date for unit in units) and is_covered(dip, units))):
        raise Refused(_("Some of its units now count as restricted. Order it again, with a reason."))
    if is_deleted or len(units) < len(dip.units) or not dip.path.exists():
        raise Refused(_("This DIP has been deleted. Order it again."), HTTPStatus.GONE)
