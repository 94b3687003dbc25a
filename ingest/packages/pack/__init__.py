"""Turns a plain folder, a BagIt bag or a Matterhorn package, or a ZIP of one, into a FILES SIP."""

from ingest.packages.pack.options import PACK_VERSIONS, Choice, PackOptions
from ingest.packages.pack.packing import Packed, pack

__all__ = ["PACK_VERSIONS", "Choice", "PackOptions", "Packed", "pack"]
