"""The holdings in the REST API. All of it is for archivists only."""

from ninja import Router

from portal.holdings.api import accessions, aips, amendments, conversions, dips, units
from portal.holdings.services.watch import once_current

router = Router()
router.add_decorator(once_current)
for _module in (aips, units, amendments, accessions, dips, conversions):
    router.add_router("", _module.router)
