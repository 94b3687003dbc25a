"""Building an ordered DIP, and deleting it when it has expired."""

from datetime import timedelta
from functools import reduce
from operator import or_
from typing import cast

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from ingest.container.names import storable
from ingest.errors import InputError
from ingest.packages.aip.manifest import DamagedAip
from ingest.packages.dip import Confirmation, Order, write_dip
from ingest.packages.dip.order import Versions
from ingest.packages.dip.writing import ConfirmationNeeded
from ingest.progress import Progress
from portal.holdings.models import Aip, ArchivedUnit, Dip, DipState
from portal.holdings.queries import with_codes
from portal.holdings.services.supplements import open_verified, require_complete
from portal.storage import dips as zips


def aips_for(dip: Dip) -> QuerySet[Aip]:
    ranges = (
        Q(accession=unit.accession_id, number__range=(unit.number, unit.last))
        for unit in with_codes(dip.codes)
    )
    return Aip.bags.filter(
        pk__in=ArchivedUnit.objects.filter(reduce(or_, ranges, Q(pk__in=[]))).values("aip")
    )


def build(dip: Dip, progress: Progress) -> None:
    """Writes the ZIP of a DIP. Raises InputError where another try would not help."""
    for submission_id in {unit["submission"] for unit in dip.units}:
        require_complete(submission_id)
    if not (opened := [open_verified(aip) for aip in aips_for(dip)]):
        raise InputError("The ordered units are no longer in the holdings.")
    confirmation = Confirmation(dip.preparer, dip.confirmation) if dip.confirmation else None
    names = dip.preparer, dip.requester, settings.DIP_DISCLAIMER
    zips.make_folder()
    order = Order(
        dip.archive,
        timezone.localtime(),
        dip.codes,
        *names,
        confirmation,
        dip.language,
        cast("Versions", dip.files),
    )
    write_dip(opened, order, dip.path, progress)


def mark_ready(dip: Dip) -> None:
    dip.stage, dip.size = DipState.READY, zips.zip_size(dip.pk)
    dip.expires_at = timezone.now() + timedelta(days=settings.DIP_EXPIRY_DAYS)
    dip.save()


def mark_not_built(dip_id: str, refusal: InputError | None = None) -> None:
    """Notes why a DIP cannot be built. Without a refusal, it is a fault of the system."""
    kind = (
        "damaged"
        if isinstance(refusal, DamagedAip)
        else "closed"
        if isinstance(refusal, ConfirmationNeeded)
        else ""
    )
    Dip.objects.filter(pk=dip_id).update(
        stage=DipState.FAILED, failure=storable(str(refusal or "")), failure_kind=kind
    )


def delete_expired() -> None:
    for dip in Dip.objects.filter(stage=DipState.READY, expires_at__lte=timezone.now()):
        zips.delete_zip(dip.pk)
        Dip.objects.filter(pk=dip.pk).update(stage=DipState.EXPIRED)
    wanted = Dip.objects.filter(stage__in=(DipState.BUILDING, DipState.READY))
    zips.delete_abandoned(wanted.values_list("id", flat=True))
