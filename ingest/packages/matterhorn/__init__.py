"""Hands deliveries on as Matterhorn METS packages. `pack` takes such packages in."""

from ingest.packages.matterhorn.export import Export, deliveries_in
from ingest.packages.matterhorn.profile import MatterhornSettings

__all__ = ["Export", "MatterhornSettings", "deliveries_in"]
