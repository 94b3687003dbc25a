"""The tables of AIPs, ledgers and units are a cache of the stores, and can be rebuilt from them.

So they name a submission by its id, without a foreign key: an empty database has no submissions.
"""

from portal.holdings.models.aip import SUPPLEMENT, Aip, Audit, Copy, Store
from portal.holdings.models.description import Accession, ArchivedUnit, HeldFile, UnitFile, Word
from portal.holdings.models.ledger import (
    ArchivedDelivery,
    CataloguedFonds,
    DatabaseMark,
    DeliveryChange,
    Ledger,
    LedgerEntry,
)
from portal.holdings.models.orders import Conversion, Dip, DipState, Pick, Removal, RemovalState, Viewing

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
    "HeldFile",
    "Ledger",
    "LedgerEntry",
    "Pick",
    "Removal",
    "RemovalState",
    "Store",
    "UnitFile",
    "Viewing",
    "Word",
]
