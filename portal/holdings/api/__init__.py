"""The holdings in the REST API."""

from ninja import Router

from portal.holdings.api import (
    accessions,
    aips,
    amendments,
    conversions,
    dips,
    exports,
    inside,
    receipts,
    stores,
    units,
)
from portal.holdings.services.watch import once_current

_guarded = Router()
_guarded.add_decorator(once_current)
for _module in (aips, units, inside, amendments, accessions, dips, exports, conversions):
    _guarded.add_router("", _module.router)

router = Router()
router.add_router("", _guarded)
router.add_router("", stores.router)
router.add_router("", receipts.router)
