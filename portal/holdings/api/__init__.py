"""The holdings in the REST API. All of it is for archivists only."""

from ninja import Router

from portal.holdings.api import accessions, aips, amendments, dips, units

router = Router()
for _module in (aips, units, amendments, accessions, dips):
    router.add_router("", _module.router)
