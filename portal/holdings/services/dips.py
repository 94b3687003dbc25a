"""Building an ordered DIP, and deleting it when it has expired."""

from datetime import timedelta
from functools import reduce
from operator import or_

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from ingest.container.names import storable
from ingest.packages.aip.layout import TAG_MANIFEST
from ingest.packages.aip.stored import DamagedAip, StoredAip
from ingest.packages.dip import Confirmation, Order, write_dip
from ingest.progress import Progress
from portal.holdings.models import Aip, ArchivedUnit, Dip, DipState
from portal.holdings.queries import with_codes
from portal.storage import dips as zips
from portal.storage.folder_store import main_store


def aips_for(dip: Dip) -> QuerySet[Aip]:
    ranges = (
        Q(accession=unit.accession_id, number__range=(unit.number, unit.last))
        for unit in with_codes(dip.codes)
    )
    return Aip.objects.filter(
        pk__in=ArchivedUnit.objects.filter(reduce(or_, ranges, Q(pk__in=[]))).values("aip")
    )


def open_verified(aip: Aip) -> StoredAip:
    """Opens an AIP in the store. Raises DamagedAip unless it has the seal that it had on archiving."""
    stored = main_store().open(aip.pk)
    if stored.seal != aip.seal:
        raise DamagedAip(stored.folder, TAG_MANIFEST)
    return stored


def build(dip: Dip, progress: Progress) -> None:
    """Writes the ZIP of a DIP. Raises InputError where another try would not help."""
    opened = [open_verified(aip) for aip in aips_for(dip)]
    confirmation = Confirmation(dip.preparer, dip.confirmation) if dip.confirmation else None
    names = dip.preparer, dip.requester, settings.DIP_DISCLAIMER
    zips.make_folder()
    order = Order(dip.archive, timezone.localtime(), dip.codes, *names, confirmation, dip.language)
    write_dip(opened, order, dip.path, progress)


def mark_ready(dip: Dip) -> None:
    dip.stage, dip.size = DipState.READY, zips.zip_size(dip.pk)
    dip.expires_at = timezone.now() + timedelta(days=settings.DIP_EXPIRY_DAYS)
    dip.save()


def mark_not_built(dip_id: str, failure: str = "") -> None:
    Dip.objects.filter(pk=dip_id).update(stage=DipState.FAILED, failure=storable(failure))


def delete_expired() -> None:
    for dip in Dip.objects.filter(stage=DipState.READY, expires_at__lte=timezone.now()):
        zips.delete_zip(dip.pk)
        Dip.objects.filter(pk=dip.pk).update(stage=DipState.EXPIRED)
    wanted = Dip.objects.filter(stage__in=(DipState.BUILDING, DipState.READY))
    zips.delete_abandoned(wanted.values_list("id", flat=True))
