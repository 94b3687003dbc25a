"""The holdings in the REST API. All of it is for archivists only."""

from ninja import Router

from portal.holdings.api import accessions, aips, amendments, conversions, dips, units

router = Router()
for _module in (aips, units, amendments, accessions, dips, conversions):
    router.add_router("", _module.router)
