"""What the holdings add to a receipt: which AIPs have left, and what has happened since."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.utils.translation import gettext as _

from ingest.description.amendments import REFERENCE_CODE, latest_value
from ingest.packages.aip.ledger.decisions import BringBack, Convert, Decision, Erase, Remove
from ingest.packages.aip.ledger.entries import decisions_in
from portal.holdings.models import ArchivedDelivery, Removal
from portal.holdings.services.states import entries_about, state_of
from portal.submissions.models import Receipt


class LaterEvent(NamedTuple):
    """It gives no reason and no title, since the producer reads it."""

    at: datetime
    text: str
    code: str = ""


def listed_aips(receipt: Receipt) -> list[tuple[str, str, str, int]]:
    """Returns the id, code, title and size of each AIP on a receipt. A removed one has no title."""
    removals = state_of(receipt.pk).removals.values() if _is_known(receipt.pk) else ()
    removed = {aip for removal in removals for aip in removal.all_versions}
    return [(id, code, "" if id in removed else title, size) for id, code, title, size in receipt.aips]


def later_events(submission_id: UUID) -> list[LaterEvent]:
    """Returns the decisions that make a receipt's facts differ from today's, the oldest first."""
    if not _is_known(submission_id):
        return []
    decisions = list(decisions_in(row.entry for row in entries_about(submission_id)))
    codes = {each.id: each.reference_code for each in decisions if isinstance(each, Remove)}
    events = [event for each in decisions if (event := _event(each, codes))]
    state = state_of(submission_id)
    recodings = {each.id for each in state.later if each.field == REFERENCE_CODE}
    for count, each in enumerate(state.later, 1):
        if recodings.intersection([each.id, each.value]):
            code = latest_value(state.later[:count], REFERENCE_CODE) or state.reference_code
            events.append(LaterEvent(datetime.fromisoformat(each.at), _("New reference code"), code))
    return sorted(events)


def _is_known(submission_id: UUID) -> bool:
    return ArchivedDelivery.objects.filter(pk=submission_id).exists()


def _event(decision: Decision, codes: dict[str, str]) -> LaterEvent | None:
    at = datetime.fromisoformat(decision.at)
    match decision:
        case Convert():
            return LaterEvent(at, _("The archive has added copies in archival formats"))
        case Remove():
            return LaterEvent(at, _("Removed from the holdings"), decision.reference_code)
        case BringBack():
            return LaterEvent(at, _("Removal called off"), codes[decision.removal])
        case Erase() if Removal.objects.filter(pk=decision.removal).exclude(left_in={}).exists():
            return LaterEvent(at, _("Removed for good, but copies are left"), codes[decision.removal])
        case Erase():
            return LaterEvent(at, _("Deleted for good"), codes[decision.removal])
    return None
