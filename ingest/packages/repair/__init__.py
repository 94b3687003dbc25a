"""Mends those faults of a package that can be mended without losing any information.

A repair never changes a content byte or the value of a content checksum, and never drops or invents a
record or a description. It writes a new package, which the caller should validate.
"""

from ingest.packages.repair.changes import Change, may_be_mendable
from ingest.packages.repair.writing import plan_repair, repair

__all__ = ["Change", "may_be_mendable", "plan_repair", "repair"]
