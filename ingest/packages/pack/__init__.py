"""Turns a plain folder, or a ZIP of one, into a FILES SIP."""

from ingest.packages.pack.options import PACK_VERSIONS, Choice, PackOptions
from ingest.packages.pack.packing import Packed, pack

__all__ = ["PACK_VERSIONS", "Choice", "PackOptions", "Packed", "pack"]
