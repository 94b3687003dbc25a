"""The holdings in the REST API. All of it is for archivists only."""

from ninja import Router

from portal.holdings.api import aips, dips, units

router = Router()
for _module in (aips, units, dips):
    router.add_router("", _module.router)
