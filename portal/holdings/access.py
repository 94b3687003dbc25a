"""Which units, AIPs and DIPs a person may see. A producer gets no more than the receipt."""

from http import HTTPStatus
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused
from portal.holdings.models import Aip, ArchivedUnit, Dip, Removal, RemovalState


def visible_units(user: User) -> QuerySet[ArchivedUnit]:
    """Returns the archived units whose description a person may read. Every page and search starts here."""
    units = ArchivedUnit.objects.select_related("accession").defer("words")
    return units if user.may(Permission.BROWSE) else units.none()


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


def dip_for(user: User, dip_id: UUID) -> Dip:
    """Returns a DIP to those who browse, whoever ordered it, and refuses anyone else."""
    require(user, Permission.BROWSE)
    return get_object_or_404(Dip, pk=dip_id)
