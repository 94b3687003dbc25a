"""Who may reach an AIP or a DIP: archivists only. A producer gets no more than the receipt."""

from uuid import UUID

from django.shortcuts import get_object_or_404

from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.holdings.models import Aip, Dip


def aip_for(user: User, aip_id: UUID) -> Aip:
    """Returns an AIP to an archivist, and refuses anyone else."""
    require_archivist(user)
    return get_object_or_404(Aip, pk=aip_id)


def dip_for(user: User, dip_id: UUID) -> Dip:
    """Returns a DIP to an archivist, whoever ordered it, and refuses anyone else."""
    require_archivist(user)
    return get_object_or_404(Dip, pk=dip_id)
