"""The tables of AIPs, ledgers and units are a cache of the stores, and can be rebuilt from them.

So they name a submission by its id, without a foreign key: an empty database has no submissions.
"""

from portal.holdings.models.aip import SUPPLEMENT, Aip, Audit, Copy, Store
from portal.holdings.models.catalogue import CataloguedFonds, DeliveryChange
from portal.holdings.models.conversion import Conversion
from portal.holdings.models.description import Accession, ArchivedUnit, UnitFile, Word
from portal.holdings.models.dip import Dip, DipState, Pick
from portal.holdings.models.ledger import ArchivedDelivery, DatabaseMark, Ledger, LedgerEntry
from portal.holdings.models.removal import Removal, RemovalState

__all__ = [
    "SUPPLEMENT",
    "Accession",
    "Aip",
    "ArchivedDelivery",
    "ArchivedUnit",
    "Audit",
    "CataloguedFonds",
    "Conversion",
    "Copy",
    "DatabaseMark",
    "DeliveryChange",
    "Dip",
    "DipState",
    "Ledger",
    "LedgerEntry",
    "Pick",
    "Removal",
    "RemovalState",
    "Store",
    "UnitFile",
    "Word",
]
