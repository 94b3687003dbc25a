"""`Aip`, `Accession` and `ArchivedUnit` mirror the AIP store and can be rebuilt from it.

So they name a submission by its id, without a foreign key: an empty database has no submissions.
"""

from portal.holdings.models.aip import SUPPLEMENT, Aip, Audit, Copy, Store
from portal.holdings.models.conversion import Conversion
from portal.holdings.models.description import Accession, ArchivedUnit, UnitFile, Word
from portal.holdings.models.dip import Dip, DipState, Pick
from portal.holdings.models.removal import Removal, RemovalState

__all__ = [
    "SUPPLEMENT",
    "Accession",
    "Aip",
    "ArchivedUnit",
    "Audit",
    "Conversion",
    "Copy",
    "Dip",
    "DipState",
    "Pick",
    "Removal",
    "RemovalState",
    "Store",
    "UnitFile",
    "Word",
]
