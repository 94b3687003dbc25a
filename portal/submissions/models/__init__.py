"""What the portal knows about a submission. PostgreSQL is the only truth."""

from portal.submissions.models.amendment import StoredAmendment
from portal.submissions.models.contents import PackageFile, PackageUnit, ReportFinding, SearchBlock
from portal.submissions.models.delivery import Delivery, Numbering, UnplacedAmendment
from portal.submissions.models.history import Comment, Event, EventKind, Receipt, Waiver
from portal.submissions.models.packing import Packing, PackingState
from portal.submissions.models.repair import Repair, RepairState
from portal.submissions.models.report import CheckReport, FindingGroup, KnownFile, StoredShard
from portal.submissions.models.submission import State, Submission, Withheld
from portal.submissions.models.upload import Upload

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
    "StoredAmendment",
    "StoredShard",
    "Submission",
    "UnplacedAmendment",
    "Upload",
    "Waiver",
    "Withheld",
]
