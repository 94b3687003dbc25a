"""What the portal knows about a submission. PostgreSQL is the only truth."""

from portal.submissions.models.contents import PackageFile, PackageUnit, ReportFinding, SearchBlock
from portal.submissions.models.history import Comment, Event, EventKind, Receipt, Waiver
from portal.submissions.models.remaking import Packing, PackingState, Repair, RepairState
from portal.submissions.models.report import CheckReport, FindingGroup, KnownFile, StoredShard
from portal.submissions.models.submission import (
    Delivery,
    Numbering,
    State,
    Submission,
    UnplacedAmendment,
    Upload,
    Withheld,
)

__all__ = [
    "CheckReport",
    "Comment",
    "Delivery",
    "Event",
    "EventKind",
    "FindingGroup",
    "KnownFile",
    "Numbering",
    "PackageFile",
    "PackageUnit",
    "Packing",
    "PackingState",
    "Receipt",
    "Repair",
    "RepairState",
    "ReportFinding",
    "SearchBlock",
    "State",
    "StoredShard",
    "Submission",
    "UnplacedAmendment",
    "Upload",
    "Waiver",
    "Withheld",
]
